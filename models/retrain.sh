#!/usr/bin/env bash
# Retrains the built-in model, replaces models/gacm.safetensors, and the general verdict in
# models/verdict.safetensors. Needs the build of tools/test.sh. Run it again with the same folder to go on after a stop.
#
#   models/retrain.sh NCLT_TRAIN WORK_FOLDER
set -euo pipefail
source "$(dirname "$0")/work-folder.sh"

simulate drive-32 mobile --seed 101 --scans 120 --points 25000
simulate drive-64 mobile --seed 102 --scans 80 --beams 64 --points 50000
simulate drive-park mobile --seed 103 --scans 80 --scene park --beams 16 --points 20000
simulate street terrestrial --seed 104 --scans 60 --spacing 8
simulate street-thinned terrestrial --seed 105 --scans 40 --spacing 6 --points 200000 --voxel 0.1
simulate park terrestrial --seed 106 --scans 30 --scene park --spacing 6
simulate rooms terrestrial --seed 107 --scans 50 --scene rooms
simulate rooms-thinned terrestrial --seed 108 --scans 30 --scene rooms --points 150000 --voxel 0.06

# The second round starts again from a high learning rate, with other samples.
train() { "$root/build/trigpoint" train "$root/models/gacm.yaml" --resume "$@"; }
train -o first
train -o run --init first/model.safetensors --seed 1 train.steps=38000
cp run/model.safetensors "$root/models/gacm.safetensors"
cmake --build "$root/build" --target trigpoint calibrate

# The real scans are named four times, to give them that much weight.
"$root/build/calibrate" mine "$root/models/gacm.safetensors" cases.csv 2000 nclt-train{,,,} \
    drive-32 drive-64 drive-park street street-thinned rooms rooms-thinned
"$root/build/calibrate" fit-general "$root/models/verdict.safetensors" cases.csv
