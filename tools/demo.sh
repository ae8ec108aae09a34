#!/usr/bin/env bash
# Installs what it needs, builds, simulates two cities, trains on one from random weights, scores
# on the other, aligns that one, and prints the reports' paths. Usage: tools/demo.sh [FOLDER]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
source "$root/tools/packages.sh"
install_packages "${build_packages[@]}"

[ -f "$root/build/CMakeCache.txt" ] || cmake -S "$root" -B "$root/build" -G Ninja >/dev/null
cmake --build "$root/build" --target trigpoint
trigpoint=$root/build/trigpoint

out=${1:-$(mktemp -d "$root/build/demo-XXXX")}
mkdir -p "$out"
cd "$out"
out=$PWD
"$trigpoint" simulate mobile -o city --seed 1 --scans 60 --points 25000
"$trigpoint" simulate mobile -o other-city --seed 2 --scans 14 --spacing 6 --points 25000
"$trigpoint" train ring -o run data.train=city train.minutes=1 train.validate_every=100
"$trigpoint" align other-city/*.ply -o aligned
"$trigpoint" compare ring run -o table data.test=other-city

echo
echo "The aligned scans in 3D:  $out/aligned/report.html"
echo "The training:             $out/run/report.html"
echo "The built-in network, the one just trained, and their controls:"
echo "report: $out/table/report.html"
