#!/usr/bin/env bash
# Installs the committed code outside the checkout, both from its git URL and from its packages, and uses it there.
# Also builds a separate project on the model and propagation crates alone. Takes two release builds.
set -euo pipefail
repo=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$work/target}
cd "$work"

use_installed() {
    "$1/bin/hatchcal" simulate -o "$1/day" --days 1
    "$1/bin/hatchcal" calibrate "$1/day" -o "$1/model.json" --report "$1/model.html" | tail -n 1
}

cargo install --locked --git "file://$repo" --root from-git hatchcal
use_installed from-git

git clone -q "$repo" clone
(cd clone && cargo package --workspace --no-verify)
mkdir packages
echo "[patch.crates-io]" >patches.toml
for crate in "$CARGO_TARGET_DIR"/package/hatchcal*.crate; do
    tar -xzf "$crate" -C packages
    folder=$(basename "$crate" .crate)
    name=${folder%-*}
    if [ "$name" = hatchcal ]; then
        binary=$folder
    else
        echo "$name.path = \"$work/packages/$folder\"" >>patches.toml
    fi
done
cargo install --config "$work/patches.toml" --path "packages/$binary" --root from-packages
use_installed from-packages
cmp from-git/model.json from-packages/model.json

cargo new -q --vcs none operations
printf 'hatchcal-model = "*"\nhatchcal-propagate = "*"\n' >>operations/Cargo.toml
cat >operations/src/main.rs <<'RUST'
use hatchcal_propagate::{FilterSettings, HatchFilter};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = hatchcal_model::Model::load("from-packages/model.json")?;
    let mut filter = HatchFilter::new(model.signal("G:1C+2W")?, FilterSettings::new(100.0))?;
    let first = filter.update(0.0, 30.0, 2.2e7, 0.0)?;
    let second = filter.update(30.0, 30.0, 2.2e7, 0.0)?;
    assert!(second.sigma_m < first.sigma_m);
    println!("sigma {:.3} m, then {:.3} m", first.sigma_m, second.sigma_m);
    Ok(())
}
RUST
{
    echo "[patch.crates-io]"
    grep -E '^hatchcal-(model|propagate)\.' patches.toml
} >>operations/Cargo.toml
cargo run -q --manifest-path operations/Cargo.toml
echo "both installations and the separate project work"
