#!/usr/bin/env bash
# Builds the channel into a static library without std, links that into a C program, and runs it.
set -euo pipefail
cd "$(dirname "$0")/.."

crate=crates/hatchcal-propagate/tests/no_std
built=target/no_std
# The workspace's versions of the dependencies.
cp Cargo.lock "$crate"
cargo build --quiet --manifest-path "$crate/Cargo.toml" --target-dir "$built"
cc -Wall -Werror "$crate/main.c" "$built/debug/libhatchcal_no_std.a" -lm -o "$built/check"
"$built/check"
