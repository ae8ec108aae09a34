"""The gate on promises: every flag, config key and JSON field of a release is still there.

It asks the program for these, and compares them with promises.txt. A release adds its own lines
with --store. No line is ever removed.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

PROMISES = Path(__file__).with_suffix(".txt")
ROOT = Path(__file__).resolve().parents[2]
STORED = ROOT / "tests/stored/1"
PAIR = "s/scans/scan_0001.laz s/scans/scan_0000.laz"
TRAIN = "data.train=s/scans data.test=s/scans train.steps=2"
# Between them, these give every field of every answer. Some use what an earlier one wrote.
RUNS = [
    "--version",
    "info s/station.laz",
    "info missing.laz",
    "convert s/station.laz station.ply --voxel 1",
    f"register {PAIR}",
    f"register {PAIR} --method icp-plane --tolerance 0.0001",
    "align s/scans few.xyz -o aligned --merged all.laz",
    "index s/scans/scan_0000.laz --kind mobile -o mobile.index",
    "index s/station.laz --kind airborne --grid 10 --resolution 10 -o airborne.index",
    "locate s/scans/scan_0001.laz few.xyz --index mobile.index -o located --clouds laz",
    "locate s/scans/scan_0001.laz --index mobile.index --method patch",
    "locate s/station.laz --index s/airborne.index --method viewpoint",
    "simulate terrestrial -o town --scans 2 --points 2000",
    "simulate mobile -o drive --loops 2 --size 150 --points 2000 --drift 0.3 --spacing 4",
    "correct drive/map --trajectory drive/trajectory.csv -o corrected --report report",
    "simulate mobile -o sparse --loops 2 --size 150 --points 400 --drift 0.3 --spacing 4",
    "correct sparse/map --trajectory sparse/trajectory.csv -o unused",
    f"train gacm -o gacm --init builtin {TRAIN} samples.pool=2",
    f"train s/patch-run/config.yaml -o patch {TRAIN}",
    "eval gacm -o scores data.test=s/scans eval.sweep_noise_m=0.01 eval.sweep_pairs=1",
    "eval gacm -o campaign data.test=s/scans eval.multi_view=true",
    f"ablate s/gacm-run/config.yaml -o ablation {TRAIN} grid.eval.inlier_voxels=10",
    "ablate gacm-modules -o unused --list",
    "reproduce s/study.yaml -o tables --minutes 1",
]
CHOICES = [
    f"register {PAIR} --method",
    "index s/station.laz -o unused --kind",
    "locate s/station.laz --index s/mobile.index --method",
    "locate s/station.laz --index s/airborne.index --method",
    "correct s/station.laz -o unused.laz --method",
    "simulate mobile -o unused --scene",
]


def flags(run):
    for command in re.findall(r"^  ([a-z]+) +[A-Z]", run("--help").stdout, re.M):
        options = re.findall(
            r"^ +(?:(-.), )?(--[a-z-]+)( \S)?.*?( \(required\))?$",
            run(f"{command} --help").stdout,
            re.M,
        )
        for letter, name, value, required in options:
            for form in filter(None, (name, letter)):
                yield f"flag {command} {form}{' VALUE' if value else ''}"
            if not required:
                yield f"optional {command} {name}"
    for line in CHOICES:
        words = re.search(r"one of (.*), not", run(f"{line} ?").stderr)[1]
        yield from (f"choice {line.split()[0]} {line.split()[-1]} {w}" for w in words.split(", "))


def fields(path, value):
    """A null stands for a missing number or text, and promises no type."""
    kinds = {bool: "boolean", int: "number", float: "number", str: "text", list: "list"}
    yield path
    if type(value) in kinds:
        yield f"{path} is {kinds[type(value)]}"
    for key, item in value.items() if isinstance(value, dict) else ():
        yield from fields(f"{path}.{key}", item)
    for item in value if isinstance(value, list) else ():
        yield from fields(f"{path}[]", item)


def answers(run):
    for line in RUNS:
        for key, value in json.loads(run(f"{line} --json").stdout).items():
            yield from fields(f"field {line.split()[0]} {key}", value)


def keys(run, folder):
    """A run's config has every key, and the refusal of a value says which ones the key takes."""
    for network in ("gacm", "patch"):
        section = ""
        for indent, name, value in re.findall(
            r"^( *)(\w+):(.*)$", (folder / network / "config.yaml").read_text(), re.M
        ):
            if not indent:
                section = "" if value else f"{name}."
            if not value:
                continue
            yield f"key {network} {section}{name}"
            # The unknown key ends the run at once, also where the value is a valid text.
            refusal = run(f"train {network} -o unused {section}{name}=? unknown=0").stderr
            choices = re.search(r"one of (\S+), not", refusal)
            for word in choices[1].split("|") if choices else ():
                yield f"key {network} {section}{name} takes {word}"


def experiment_keys(source):
    """No output lists the keys of experiment files, so they are read from their tables."""
    row = re.compile(r"TP_(FLAG|WHOLES?|NUMBERS?|CHOICE|TEXTS?)\(\s*(\w+)")
    seen = Counter()
    for path in sorted(source.glob("eval/**/*.c")):
        for _, name in row.findall(path.read_text()):
            seen[name] += 1
            yield f"experiment key {name}, in {seen[name]} or more tables"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("exe", type=lambda path: Path(path).resolve())
    parser.add_argument("--store", action="store_true", help="promise all that it has")
    parser.add_argument("--source", type=Path, default=ROOT, help="that it was built from")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["cp", "-r", "--no-preserve=mode", STORED, folder / "s"], check=True)
        (folder / "few.xyz").write_text("0.5 0 0\n0 0.5 0\n0 0 0.5\n")

        def run(line):
            words = [arguments.exe, *line.split()]
            return subprocess.run(words, cwd=folder, capture_output=True, text=True)

        for config in (folder / "s").glob("*-run/config.yaml"):
            config.write_text(config.read_text().replace("../scans", "s/scans"))
        offered = {*flags(run), *answers(run), *keys(run, folder)}
    offered.update(experiment_keys(arguments.source))
    promised = set(PROMISES.read_text().splitlines())
    if arguments.store:
        PROMISES.write_text("".join(f"{line}\n" for line in sorted(promised | offered)))
    for line in sorted(promised - offered):
        print("broken:", line)
    print(f"{len(promised & offered)} of {len(promised)} promises kept")
    return int(not promised or not promised <= offered)


if __name__ == "__main__":
    sys.exit(main())
