#!/usr/bin/env bash
# Checks that code written against the released library crates keeps working, and that they load the given models.
# Usage: check_api.sh [MODEL.json...]
set -euo pipefail
models=()
for model in "$@"; do models+=("$(realpath "$model")"); done
cd "$(dirname "$0")/.."

release=aec633f
checker_version=0.51.0
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
work=$CARGO_TARGET_DIR/api

if ! command -v cargo-semver-checks >/dev/null; then
    # Unoptimised, it builds far sooner and is still quick enough. Its own profile would optimise its dependencies.
    cargo install --quiet --locked --debug --target-dir "$work/checker" \
        --config profile.dev.debug=false --config 'profile.dev.package."*".opt-level=0' \
        cargo-semver-checks --version "$checker_version"
fi
git cat-file -e "$release^{commit}" 2>/dev/null || git fetch --quiet --unshallow

# The copies share our built dependencies. A version of their own keeps cargo from taking their crates for ours.
renumber() {
    sed -i -E "/^(version|hatchcal-)/s/version = \"[^\"]+\"/version = \"$2\"/" "$1"/{,crates/*/}Cargo.toml
}
rm -rf "$work"/{released,caller,json/current}
mkdir -p "$work"/{released,caller,json}
git archive "$release" | tar -x -C "$work/released"
renumber "$work/released" 0.0.1

# rustdoc's JSON is unstable. Allowing it to rustdoc alone spares a rebuild of every dependency.
cat >"$work/rustdoc" <<'WRAPPER'
#!/bin/sh
RUSTC_BOOTSTRAP=1 exec rustdoc "$@" -Z unstable-options --output-format json \
    --document-private-items --document-hidden-items --cap-lints allow
WRAPPER
chmod +x "$work/rustdoc"
# With the examples, dependencies have the same features as under clippy, and what that has built is used again.
describe() {
    rm -rf "$CARGO_TARGET_DIR/doc"
    (cd "$1" && RUSTDOC=$work/rustdoc cargo doc --quiet --workspace --lib --examples --no-deps)
    mkdir "$work/json/$2"
    mv "$CARGO_TARGET_DIR"/doc/*.json "$work/json/$2"
}
# The release never changes, but its description does with the compiler.
baseline=$release-$(rustc --version | cut -d ' ' -f 2)
[ -d "$work/json/$baseline" ] || describe "$work/released" "$baseline"
describe . current

broken=()
for folder in "$work"/released/crates/hatchcal-*; do
    crate=$(basename "$folder")
    echo "$crate"
    cargo semver-checks --release-type minor \
        --baseline-rustdoc "$work/json/$baseline/${crate//-/_}.json" \
        --current-rustdoc "$work/json/current/${crate//-/_}.json" || broken+=("$crate")
done

# cargo-semver-checks does not compare types. The released command, built on today's libraries, tests those it uses.
cp -a Cargo.toml Cargo.lock crates "$work/caller"
rm -rf "$work"/caller/crates/{hatchcal,hatchcal-python}
cp -a "$work/released/crates/hatchcal" "$work/caller/crates"
renumber "$work/caller" 0.0.2
(cd "$work/caller" && cargo check --quiet --workspace --bin hatchcal --examples) || broken+=("the released command's code")

if [ ${#models[@]} -gt 0 ]; then
    mkdir "$work/released/crates/hatchcal-model/examples"
    cat >"$work/released/crates/hatchcal-model/examples/load.rs" <<'RUST'
//! Loads each model that is named.
fn main() -> Result<(), hatchcal_model::Error> {
    std::env::args().skip(1).try_for_each(|path| hatchcal_model::Model::load(path).map(drop))
}
RUST
    (cd "$work/released" && cargo run --quiet -p hatchcal-model --example load -- "${models[@]}") ||
        broken+=("loading our models in the release")
fi

if [ ${#broken[@]} -gt 0 ]; then
    printf 'broken since the release: %s\n' "${broken[@]}" >&2
    exit 1
fi
echo "the released API holds"
