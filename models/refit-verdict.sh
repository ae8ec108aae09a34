#!/usr/bin/env bash
# Fits the verdict of the built-in ring network, and stores it in models/ring.safetensors. Needs the
# build of tools/test.sh. The folder hall-walk must lie beside NCLT_TRAIN. Run it again with the same
# work folder to go on after a stop.
#
#   models/refit-verdict.sh NCLT_TRAIN WORK_FOLDER
set -euo pipefail
source "$(dirname "$0")/work-folder.sh"
ln -sfn "$real/../hall-walk" hall-walk
source "$root/models/scenes.sh"
simulate_scenes 400

# A data set that is named more often gets more pairs. A third are of real scans.
"$root/build/calibrate" mine "$root/models/ring.safetensors" cases.csv 6000 \
    nclt-train{,,,,,,,,} hall-walk{,} drive-32 drive-64 drive-park solid-city solid-park street \
    street-thinned park forest forest-walk rooms rooms-thinned camera car-park car-park-drive \
    hall hall-by-hand corridors street-thinned car-park rooms-thinned
"$root/build/calibrate" fit "$root/models/ring.safetensors" cases.csv
