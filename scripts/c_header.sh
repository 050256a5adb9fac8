#!/usr/bin/env bash
# Writes the C library's header from its source. With --check, fails if the header in the repository differs.
set -euo pipefail
cd "$(dirname "$0")/.."

CARGO_PROFILE_DEV_DEBUG=false cargo install --quiet --locked --debug --root target/tools cbindgen@0.29.2
crate=crates/hatchcal-c
generate=(target/tools/bin/cbindgen --quiet --config "$crate/cbindgen.toml" "$crate/src/lib.rs")
if [ "${1:-}" != --check ]; then
    "${generate[@]}" --output "$crate/include/hatchcal.h"
elif ! "${generate[@]}" | diff "$crate/include/hatchcal.h" -; then
    echo "$crate/include/hatchcal.h is out of date: run scripts/c_header.sh" >&2
    exit 1
fi
