# `make` builds the library and the examples. `make check` runs them and the tests under valgrind.

CARGO ?= cargo
CARGO_TARGET_DIR ?= ../../../target
CFLAGS ?= -O2 -Wall -Wextra -pedantic
CXXFLAGS ?= $(CFLAGS)

LIBRARIES = $(CARGO_TARGET_DIR)/release
HEADER = ../include/hatchcal.h
STATIC = $(LIBRARIES)/libhatchcal_c.a
SYSTEM = -lm -lpthread -ldl

all: propagate channel

# Cargo knows whether the library is out of date.
$(STATIC): FORCE
	$(CARGO) build --release --locked -p hatchcal-c --target-dir "$(CARGO_TARGET_DIR)"

# C, with the static library.
propagate vectors misuse: %: %.c $(HEADER) $(STATIC)
	$(CC) -std=c99 $(CFLAGS) -I../include $< $(STATIC) $(SYSTEM) -o $@

# C++, with the shared library.
channel: channel.cpp $(HEADER) $(STATIC)
	$(CXX) -std=c++11 $(CXXFLAGS) -I../include $< -L$(LIBRARIES) -lhatchcal_c -Wl,-rpath,"$(abspath $(LIBRARIES))" -o $@

vpath %.c ../tests

check: all vectors misuse
	../tests/run.sh

clean:
	$(RM) propagate channel vectors misuse

.PHONY: all check clean FORCE
