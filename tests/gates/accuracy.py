"""The accuracy gate: scores the program on real scans, and compares it with the stored figures.

It fails if a measure has more wrong poses, or if a count of right ones or an error is more than
2 % worse. It needs numpy, and the scans and their scoring tool in ../shared.
"""

import argparse
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SCORER = ROOT.parent / "shared/tools/measure.py"
STORED = Path(__file__).with_suffix(".json")
SKIPPED = 77
TOLERANCE, LAST_DIGIT = 0.02, 1e-4  # the scorer rounds its figures

QUICK = [
    "pairs facade office nclt-test --every 4",
    "strangers --every 8",
    "align office",
    "locate-als --every 8",
]
FULL = [
    "traps --pairs 3",
    "pairs",
    "pairs garage kitchen",
    "pairs nuscenes --every 8",
    "pairs nclt-test garage --far --every 2",
    "pairs --tilt --utm --every 3",
    "align facade",
    "align garage",
    "align kitchen",
    "align nclt-test --every 3",
    "locate-mls",
    "locate-mls --every 2 -- --method patch",
    "locate-als",
    "locate-als --near --every 3 -- --method viewpoint",
    "correct",
    *(
        f"pairs --every 8 -- --method {method}"
        for method in "gacm fpfh semantic pointnet voxel fpfh-ransac fgr super4pcs".split()
    ),
    *QUICK,
]
COUNTS = ("right", "refused")
ERRORS = ("median_m", "median_deg", "between_passes_after_m", "from_truth_after_m")


def measure(exe, task):
    # The same kernels on every processor, so that the figures are the same.
    env = {**os.environ, "OMP_NUM_THREADS": "1", "TRIGPOINT_KERNELS": "avx2"}
    words = [sys.executable, "-B", SCORER, "--exe", exe, *task.split()]
    output = subprocess.run(words, env=env, stdout=subprocess.PIPE, text=True, check=True).stdout
    figures = json.loads(output.splitlines()[-1])
    kept = ("cases", "wrong", *COUNTS, *ERRORS)
    return {key: figures[key] for key in kept if figures.get(key) is not None}


def regressions(now, stored):
    """The keys of the figures that are worse than the stored ones, or missing."""

    def holds(key):
        if key in COUNTS:
            return now[key] >= (1 - TOLERANCE) * stored[key]
        if key in ERRORS:
            return now[key] <= (1 + TOLERANCE) * stored[key] + LAST_DIGIT
        return now[key] <= stored[key] if key == "wrong" else now[key] == stored[key]

    return [key for key in stored if key not in now or not holds(key)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exe", default=ROOT / "build/trigpoint")
    parser.add_argument("--quick", action="store_true", help="only the part that the tests run")
    parser.add_argument("--only", default="", help="only the measures with this text in them")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--store", action="store_true", help="make these the stored figures")
    arguments = parser.parse_args()
    if not SCORER.exists():
        print("skipped: needs ../shared/tools and ../shared/data")
        return SKIPPED
    tasks = [task for task in (QUICK if arguments.quick else FULL) if arguments.only in task]
    stored, failed = json.loads(STORED.read_text()), not tasks
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = pool.map(lambda task: measure(arguments.exe, task), tasks)
        for task, now in zip(tasks, results, strict=True):
            if arguments.store:
                stored[task] = now
            worse = regressions(now, stored[task])
            failed |= bool(worse)
            shown = (
                f"{key} {now.get(key)}" + (f" (stored: {was})" if now.get(key) != was else "")
                for key, was in stored[task].items()
            )
            print(f"{'WORSE' if worse else 'ok':5} {task}: {', '.join(shown)}", flush=True)
    if arguments.store:
        rows = (f"  {json.dumps(task)}: {json.dumps(stored[task])}" for task in stored)
        STORED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
