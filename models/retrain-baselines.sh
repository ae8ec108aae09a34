#!/usr/bin/env bash
# Retrains the built-in models of the learned baselines, and replaces models/pointnet.safetensors
# and models/voxel.safetensors. Run it again with the same folder to go on after a stop.
#
#   models/retrain-baselines.sh NCLT_TRAIN WORK_FOLDER
set -euo pipefail
if [ $# -ne 2 ]; then
    echo "usage: $0 NCLT_TRAIN WORK_FOLDER" >&2
    exit 2
fi
root=$(cd "$(dirname "$0")/.." && pwd)
real=$(cd "$1" && pwd)
mkdir -p "$2"
cd "$2"
ln -sfn "$real" nclt-train

simulate() { [ -f "$1/pairs.txt" ] || "$root/build/trigpoint" simulate "${@:2}" -o "$1"; }
simulate short-drive mobile --seed 101 --scans 40 --points 25000
simulate short-street terrestrial --seed 104 --scans 20 --spacing 8
simulate few-rooms terrestrial --seed 107 --scans 20 --scene rooms

for kind in pointnet voxel; do
    "$root/build/trigpoint" train "$root/models/$kind.yaml" --resume -o "$kind"
    cp "$kind/model.safetensors" "$root/models/$kind.safetensors"
done
