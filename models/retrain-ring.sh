#!/usr/bin/env bash
# Retrains the built-in ring network, replaces models/ring.safetensors, and prints the verdict's
# constants for it. Needs the build of tools/test.sh. The folder hall-walk must lie beside NCLT_TRAIN.
# Run it again with the same work folder to go on after a stop.
#
#   models/retrain-ring.sh NCLT_TRAIN WORK_FOLDER
set -euo pipefail
source "$(dirname "$0")/work-folder.sh"
ln -sfn "$real/../hall-walk" hall-walk

simulate drive-32 mobile --seed 201 --scans 120 --points 25000 --traffic 6
simulate drive-64 mobile --seed 202 --scans 100 --beams 64 --points 60000 --voxel 0.1 --traffic 6
simulate drive-park mobile --seed 203 --scans 80 --scene park --beams 16 --points 20000 --traffic 3
simulate solid-city mobile --seed 204 --scans 80 --sensor solid-state --points 24000
simulate solid-park mobile --seed 205 --scans 60 --sensor solid-state --points 24000 --scene park
simulate street terrestrial --seed 206 --scans 60 --spacing 8 --points 60000 --traffic 3
simulate street-thinned terrestrial --seed 207 --scans 50 --spacing 6 --points 200000 --voxel 0.12
simulate park terrestrial --seed 208 --scans 40 --scene park --spacing 6 --points 60000
simulate forest terrestrial --seed 209 --scans 30 --scene forest --spacing 4 --points 50000
simulate forest-walk mobile --seed 210 --scans 50 --scene forest --sensor hand-held --points 30000
simulate rooms terrestrial --seed 211 --scans 60 --scene rooms --points 40000
simulate rooms-thinned terrestrial --seed 212 --scans 50 --scene rooms --points 150000 --voxel 0.06
simulate camera mobile --seed 213 --scans 150 --scene rooms --sensor depth-camera --points 30000
simulate car-park terrestrial --seed 214 --scans 50 --scene car-park --spacing 4 --points 100000 --voxel 0.08
simulate car-park-drive mobile --seed 215 --scans 80 --scene car-park --points 30000
simulate hall terrestrial --seed 216 --scans 40 --scene hall --spacing 4 --points 100000 --voxel 0.1
simulate hall-by-hand mobile --seed 217 --scans 60 --scene hall --sensor hand-held --points 30000 --traffic 4
simulate corridors mobile --seed 218 --scans 80 --scene corridors --sensor hand-held --points 30000

"$root/build/trigpoint" train "$root/models/ring.yaml" --resume -o run
cp run/model.safetensors "$root/models/ring.safetensors"
cmake --build "$root/build" --target trigpoint calibrate

# The real scans are named more than once, to give them that much weight.
rm -f cases.csv
"$root/build/calibrate" ring 45 cases.csv nclt-train rooms nclt-train street-thinned hall-walk \
    nclt-train car-park camera >/dev/null
"$root/build/calibrate" ring 39 cases.csv drive-32 nclt-train drive-park nclt-train rooms-thinned \
    forest nclt-train drive-64 solid-city car-park-drive >/dev/null
"$root/build/calibrate" ring 0 cases.csv nclt-train
