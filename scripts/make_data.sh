#!/usr/bin/env bash
# Makes data/: three simulated days at 30 s, with the error model of configs/simulation.toml.
set -euo pipefail
cd "$(dirname "$0")/.."
rm -f data/*.rnx.gz
cargo run --release -- simulate -o data --config configs/simulation.toml
