#!/usr/bin/env bash
# Retrains the two built-in patch models and replaces them in models/. Needs build/trigpoint.
# Run it again with the same folder to go on after a stop.
#
#   models/retrain-patch.sh NCLT_TRAIN WORK_FOLDER
set -euo pipefail
source "$(dirname "$0")/work-folder.sh"

simulate drive-a mobile --seed 201 --scans 100 --points 25000 --merged
simulate stations-a terrestrial --seed 201 --visit 1 --scans 22 --points 200000
simulate drive-b mobile --seed 202 --scans 100 --beams 64 --points 50000 --merged
simulate stations-b terrestrial --seed 202 --visit 1 --scans 22

train() { "$root/build/trigpoint" train "$root/models/patch.yaml" --resume -o "$@"; }
train sparse-patches
train whole-patches --init sparse-patches/model.safetensors --seed 1 patches.points=256 \
    train.steps=600 optimiser.learning_rate=8e-4
cp whole-patches/model.safetensors "$root/models/patch.safetensors"

"$root/build/trigpoint" train "$root/models/patch-paper.yaml" --resume -o paper
cp paper/model.safetensors "$root/models/patch-paper.safetensors"
