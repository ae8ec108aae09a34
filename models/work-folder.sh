# shellcheck shell=bash
# The start of each retraining script: checks its arguments, and enters the work folder.
if [ $# -ne 2 ]; then
    echo "usage: $0 NCLT_TRAIN WORK_FOLDER" >&2
    exit 2
fi
root=$(cd "$(dirname "$0")/.." && pwd)
real=$(cd "$1" && pwd)
mkdir -p "$2"
cd "$2" || exit
ln -sfn "$real" nclt-train

simulate() { [ -f "$1/pairs.txt" ] || "$root/build/trigpoint" simulate "${@:2}" -o "$1"; }
