#!/usr/bin/env bash
# Makes data/: three simulated days at 30 s, at the site of configs/example-station.toml.
set -euo pipefail
cd "$(dirname "$0")/.."
rm -f data/*.rnx.gz
cargo run --release -- simulate -o data --config configs/example-station.toml
# The files are committed, so the slowest compression is worth its time.
gzip --best --no-name data/*.rnx
