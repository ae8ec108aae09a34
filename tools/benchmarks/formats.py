"""Compares trigpoint's PLY, PCD and text with Open3D's, and measures how it scales.

python tools/benchmarks/formats.py values   Open3D reads what we write, with the same values
python tools/benchmarks/formats.py speed    reading time, ours against Open3D's
python tools/benchmarks/formats.py scale    time and memory at N and at a tenth of N points
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import open3d as o3d

GRID = np.array([500_000.0, 4_685_000.0, 100.0])


def run(exe: str, *words: object) -> dict[str, Any]:
    command = [exe, *map(str, words), "--json", "--quiet"]
    return dict(json.loads(subprocess.run(command, check=True, capture_output=True).stdout))


def terrain(rng: np.random.Generator, count: int) -> np.ndarray:
    """A rolling surface of 200 m by 200 m, in random order: the worst for thinning."""
    points = rng.random((count, 3), dtype=np.float32) * 200 - 100
    points[:, 2] = 3 * np.sin(points[:, 0] / 10) + points[:, 2] / 1e4
    return points


def make_cloud(count: int, origin: np.ndarray) -> o3d.geometry.PointCloud:
    rng = np.random.default_rng(0)
    normals = rng.normal(size=(count, 3))
    cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(terrain(rng, count) + origin))
    cloud.colors = o3d.utility.Vector3dVector(rng.integers(0, 256, (count, 3)) / 255)
    cloud.normals = o3d.utility.Vector3dVector(normals / np.linalg.norm(normals, axis=1)[:, None])
    return cloud


def values(exe: str, folder: Path, count: int) -> bool:
    passed = True
    for place, origin in (("local", np.zeros(3)), ("grid", GRID)):
        cloud = make_cloud(count, origin)
        o3d.io.write_point_cloud(folder / "source.ply", cloud)
        for name in ("ours.ply", "ours.pcd", "ours.xyz"):
            run(exe, "convert", folder / "source.ply", folder / name)
            read = o3d.io.read_point_cloud(folder / name)
            parts = ["points"] if name.endswith("xyz") else ["points", "colors", "normals"]
            errors = {
                part: np.abs(np.asarray(getattr(read, part)) - getattr(cloud, part)).max()
                for part in parts
            }
            passed &= max(errors.values()) <= 1e-6
            print(place, name, ", ".join(f"{part} {error:.1e}" for part, error in errors.items()))
    return passed


def best_seconds(action: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def speed(exe: str, folder: Path, count: int) -> bool:
    """Ours is a whole run of `info`. Theirs is one call, of the faster of their two readers."""
    cloud = o3d.geometry.PointCloud(make_cloud(count, np.zeros(3)).points)
    kinds: dict[str, dict[str, Any]] = {
        "binary.ply": {},
        "ascii.ply": {"write_ascii": True},
        "binary.pcd": {},
        "compressed.pcd": {"compressed": True},
        "ascii.pcd": {"write_ascii": True},
    }
    passed = True
    for name, options in kinds.items():
        path = folder / name
        o3d.io.write_point_cloud(path, cloud, **options)
        info = run(exe, "info", path)
        passed &= info["points"] == count and np.allclose(info["mean"], cloud.get_center(), 0, 1e-4)
        ours = best_seconds(partial(run, exe, "info", path))
        readers = (o3d.io.read_point_cloud, o3d.t.io.read_point_cloud)
        theirs = min(best_seconds(partial(reader, path)) for reader in readers)
        passed &= ours <= theirs
        print(f"{name:15} trigpoint {ours:.3f} s, Open3D {theirs:.3f} s")
    return passed


def write_large_ply(path: Path, count: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        file.write(f"ply\nformat binary_little_endian 1.0\nelement vertex {count}\n".encode())
        file.write(b"property float x\nproperty float y\nproperty float z\nend_header\n")
        for first in range(0, count, 1 << 20):
            file.write(terrain(rng, min(1 << 20, count - first)).tobytes())


def measure(exe: str, *words: object) -> tuple[float, float]:
    """Seconds and peak megabytes. By GNU time, since our own children inherit our peak."""
    command = ["/usr/bin/time", "-f", "%M", exe, *map(str, words), "--quiet"]
    start = time.perf_counter()
    done = subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024


def scale(exe: str, folder: Path, count: int) -> bool:
    source, output = folder / "large.ply", folder / "out.ply"
    commands: dict[str, list[object]] = {
        "info": ["info", source],
        "convert": ["convert", source, output],
        "convert --voxel 0.1": ["convert", source, output, "--voxel", 0.1],
    }
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    for points in (count // 10, count):
        write_large_ply(source, points)
        for name, words in commands.items():
            results[name].append(measure(exe, *words))
            output.unlink(missing_ok=True)
    passed = True
    for name, ((short, _), (long, megabytes)) in results.items():
        passed &= long <= 12 * short and megabytes <= 1000
        print(f"{name:20} {short:.2f} s, {long:.2f} s ({long / short:.1f}x), {megabytes:.0f} MB")
    return passed


def main() -> int:
    tasks = {"values": (values, 10**4), "speed": (speed, 10**6), "scale": (scale, 10**8)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=tasks)
    parser.add_argument("--exe", default="build/trigpoint")
    parser.add_argument("--points", type=int)
    arguments = parser.parse_args()
    task, points = tasks[arguments.task]
    with tempfile.TemporaryDirectory() as folder:
        passed = task(arguments.exe, Path(folder), arguments.points or points)
    print("passed" if passed else "FAILED")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
