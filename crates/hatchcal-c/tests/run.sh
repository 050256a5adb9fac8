#!/usr/bin/env bash
# Runs the tests and the examples under valgrind. `make -C crates/hatchcal-c/examples check` builds them first.
set -euo pipefail
programs=$(cd "$(dirname "$0")/../examples" && pwd)
cd "$programs/../../../vectors"

# expect STATUS TEXT PROGRAM ARGUMENT...: the program is clean, exits with STATUS, and has printed TEXT.
expect() {
    local output status=0
    output=$(valgrind --quiet --leak-check=full --error-exitcode=99 "$programs/$3" "${@:4}" 2>&1) || status=$?
    if [ "$status" -ne "$1" ] || [[ "$output" != *"$2"* ]]; then
        printf '%s: expected status %s and "%s", but found status %s and:\n%s\n' "${*:3}" "$1" "$2" "$status" "$output"
        exit 1
    fi
}

expect 0 'epochs match' vectors
expect 0 '' misuse

white=(models/white.json G:1C+2W 100)
# White noise of 1 m, averaged over four samples.
printf '0 45\n1,45\n\n2\t45\r\n3 45' | expect 0 $'\n0.5' propagate "${white[@]}"
echo '0 nan' | expect 1 'line 1: elevation_deg is NaN' propagate "${white[@]}"
echo '0,5 45,2' | expect 1 'line 1: expected a time' propagate "${white[@]}"
expect 1 'not a hatchcal model' propagate cases.csv G:1C+2W 100 </dev/null
expect 2 'usage' propagate models/white.json G:1C+2W 1min </dev/null

gps=(1575.42e6 1227.6e6)
printf '%s %s 45 90 %s 0 45 %s 0 40 0\n' G08 0 10 10 G21 0 50 50 G08 1 12 12 G08 2 99 99 |
    expect 0 $'G08 1.000 11.000 0.707\nG08 2.000 unusable' channel "${white[@]}" "${gps[@]}"
echo 'G08 0 95 90 10 0 45 10 0 40 0' | expect 1 'elevation_deg is 95' channel models/site.json G:1C+2W 100 "${gps[@]}"
expect 1 'not a hatchcal model' channel cases.csv G:1C+2W 100 "${gps[@]}" </dev/null
echo 'The C library passes its tests, and valgrind finds nothing.'
