#!/usr/bin/env bash
# Retrains the built-in models of the learned baselines, and replaces models/pointnet.safetensors
# and models/voxel.safetensors. Run it again with the same folder to go on after a stop.
#
#   models/retrain-baselines.sh NCLT_TRAIN WORK_FOLDER
set -euo pipefail
source "$(dirname "$0")/work-folder.sh"

simulate short-drive mobile --seed 101 --scans 40 --points 25000
simulate short-street terrestrial --seed 104 --scans 20 --spacing 8
simulate few-rooms terrestrial --seed 107 --scans 20 --scene rooms

for kind in pointnet voxel; do
    "$root/build/trigpoint" train "$root/models/$kind.yaml" --resume -o "$kind"
    cp "$kind/model.safetensors" "$root/models/$kind.safetensors"
done
