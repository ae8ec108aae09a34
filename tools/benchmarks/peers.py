"""Races trigpoint against its peers, in turn, on the same input and cores.

Writes peers.md and peers.json. Without --train and --pairs, it simulates the scans. A ratio above
1 means that trigpoint is the faster, or the smaller.
"""

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import campaigns
import las
import training
from runs import Race, measure, run

import registration

PEERS = ("torch", "open3d", "kiss-matcher", "small_gicp", "laspy", "lazrs")
Table = list[list[str]]


def machine(build: Path) -> dict[str, str]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.split(":", 1)[1].strip() for line in lines if line.startswith("model name")]
    own = measure(build / "networks", "describe").answer
    program = subprocess.check_output([build / "trigpoint", "--version"], text=True)
    return {
        "Processor": names[0] if names else os.uname().machine,
        "Threads": str(own["threads"]),
        "Program": f"{program.strip()}, {own['kernels']} kernels",
        "BLAS": own["blas"],
        "Peers": ", ".join(f"{name} {version(name)}" for name in PEERS),
    }


def duration(seconds: float) -> str:
    for unit, size in ("s", 1.0), ("ms", 1e-3):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def speed_table(races: list[Race]) -> Table:
    return [["Work", "Peer", "Ours", "Theirs", "Speed ratio", "Ours, MB", "Theirs, MB"]] + [
        [
            race.work,
            race.peer.name,
            *(duration(side.seconds) for side in (race.ours, race.peer)),
            f"{race.peer.seconds / race.ours.seconds:.2f}",
            *(f"{side.peak_mb:.0f}" for side in (race.ours, race.peer)),
        ]
        for race in races
    ]


def accuracy_table(races: list[Race]) -> Table:
    return [["Work", "Peer", "Ours", "Theirs"]] + [
        [race.work, race.peer.name, race.ours.accuracy, race.peer.accuracy]
        for race in races
        if race.ours.accuracy
    ]


def markdown(title: str, table: Table) -> str:
    head, *rows = (f"| {' | '.join(row)} |" for row in table)
    return "\n".join([f"## {title}", "", head, "|---" * len(table[0]) + "|", *rows, ""])


def simulate_missing(args: argparse.Namespace, scratch: Path) -> None:
    def city(name: str, kind: str, scans: int) -> Path:
        size = "--scans", scans, "--points", 30000, "--seed", scans
        run(args.build / "trigpoint", "simulate", kind, "-o", scratch / name, *size)
        return scratch / name

    args.train = args.train or city("simulated-drive", "mobile", 100)
    args.pairs = args.pairs or [
        (city(f"simulated-street-{scans}", "terrestrial", scans), 0.4) for scans in (5, 6)
    ]


def main() -> None:
    races: dict[str, Callable[[], list[Race]]] = {
        "steps": lambda: [
            training.race_step(args.build, config, args.train, args.rounds)
            for config in training.STEPS
        ],
        "descriptors": lambda: [training.race_descriptors(args.build, args.rounds)],
        "register": lambda: registration.race_registration(args.build, args.pairs, args.every),
        "align": lambda: campaigns.race_campaigns(args.build, args.pairs),
        "refine": lambda: registration.race_refinement(args.build, args.pairs, args.every),
        "laz": lambda: [las.race_reading(args.build, args.rounds)],
    }
    studies: dict[str, Callable[[], Table]] = {
        "rejections": lambda: registration.rejections(args.build, args.pairs, args.every),
        "busy": lambda: training.busy(args.build, args.train, args.rounds),
        "efficiency": lambda: training.efficiency(args.build, args.train, args.rounds),
        "scaling": lambda: training.scaling(args.build, args.train, args.rounds),
        "growth": lambda: training.growth(args.build, args.train),
    }
    parser = argparse.ArgumentParser(prog="tools/benchmark.sh", description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"), help=argparse.SUPPRESS)
    parser.add_argument("--train", type=Path, metavar="FOLDER", help="at least 40 scans with poses")
    parser.add_argument(
        "--pairs",
        nargs="+",
        type=registration.scene,
        metavar="FOLDER:VOXEL",
        help="data sets with pairs.txt, each with the voxel size that suits the peers there",
    )
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth pair")
    parser.add_argument("--rounds", type=int, default=3, help="turns, of which the best counts")
    parser.add_argument("--only", nargs="+", choices=[*races, *studies], default=[*races, *studies])
    parser.add_argument("-o", "--output", type=Path, help="a folder; by default build")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        simulate_missing(args, Path(scratch))
        results = [race for name in args.only if name in races for race in races[name]()]
        tables = {"Speed and memory": speed_table(results), "Accuracy": accuracy_table(results)}
        tables |= {name.capitalize(): studies[name]() for name in args.only if name in studies}
    about = machine(args.build)
    about["Scans"] = ", ".join([args.train.name, *(folder.name for folder, _ in args.pairs)])
    text = "".join(f"- {key}: {value}\n" for key, value in about.items())
    text += "".join(f"\n{markdown(title, rows)}" for title, rows in tables.items() if rows[1:])
    output = args.output or args.build
    output.mkdir(parents=True, exist_ok=True)
    (output / "peers.md").write_text(text)
    record = {"machine": about, "races": [asdict(race) for race in results], "tables": tables}
    (output / "peers.json").write_text(json.dumps(record, indent=2) + "\n")
    print(text, end="")


if __name__ == "__main__":
    main()
