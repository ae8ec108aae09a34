#!/usr/bin/env bash
# Installs what it needs, builds, simulates two cities, trains on one from random weights, scores
# on the other, and prints the report's path. Usage: tools/demo.sh [FOLDER]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
source "$root/tools/packages.sh"
install_packages "${build_packages[@]}"

[ -f "$root/build/CMakeCache.txt" ] || cmake -S "$root" -B "$root/build" -G Ninja >/dev/null
cmake --build "$root/build" --target trigpoint
trigpoint=$root/build/trigpoint

out=${1:-$(mktemp -d "$root/build/demo-XXXX")}
"$trigpoint" simulate mobile -o "$out/city" --seed 1 --scans 60 --points 25000
"$trigpoint" simulate mobile -o "$out/other-city" --seed 2 --scans 14 --spacing 6 --points 25000
"$trigpoint" train ring -o "$out/run" data.train="$out/city" data.test="$out/other-city" \
    train.minutes=1 train.validate_every=100
