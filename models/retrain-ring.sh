#!/usr/bin/env bash
# Retrains the built-in ring network and its verdict, and replaces models/ring.safetensors. Needs the
# build of tools/test.sh. The folder hall-walk must lie beside NCLT_TRAIN. Run it again with the same
# work folder to go on after a stop.
#
#   models/retrain-ring.sh NCLT_TRAIN WORK_FOLDER
set -euo pipefail
source "$(dirname "$0")/work-folder.sh"
ln -sfn "$real/../hall-walk" hall-walk

source "$root/models/scenes.sh"
simulate_scenes 200

"$root/build/trigpoint" train "$root/models/ring.yaml" --resume -o run
cp run/model.safetensors "$root/models/ring.safetensors"
cmake --build "$root/build" --target trigpoint calibrate
"$root/models/refit-verdict.sh" "$real" verdict
