"""Races `trigpoint align` against Open3D's multiway registration."""

import tempfile
from pathlib import Path

import numpy as np
from runs import Peer, Race, Side, pose_error, read_points, read_poses, run

from registration import Sets, Tally, write_moved

MOST_SCANS = 16  # Open3D registers every pair


def judge(
    found: list[np.ndarray | None], truths: list[np.ndarray], moves: list[np.ndarray]
) -> Tally:
    """Each scan against the first that was placed."""
    placed = {i: pose @ moves[i] for i, pose in enumerate(found) if pose is not None}
    first, tally = min(placed, default=0), Tally()
    for i in set(range(len(found))) - {first}:
        error = None
        if i in placed:
            truth = np.linalg.inv(truths[first]) @ truths[i]
            error = pose_error(np.linalg.inv(placed[first]) @ placed[i], truth)
        tally.add(error, 0)
    return tally


def race_campaign(build: Path, folder: Path, voxel: float) -> Race:
    """The set's first scans, shuffled, turned and shifted."""
    random, poses = np.random.default_rng(0), list(read_poses(folder).items())[:MOST_SCANS]
    poses = [poses[i] for i in random.permutation(len(poses))]
    truths, peer = [pose for _, pose in poses], Peer()
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch) / f"{i}.ply" for i in range(len(poses))]
        moves = [
            write_moved(file, read_points(build / "trigpoint", scan), random)
            for file, (scan, _) in zip(files, poses, strict=True)
        ]
        done = run(build / "trigpoint", "align", *files)
        theirs, seconds = peer("open3d_multiway.align", files, voxel)
    ours = [
        np.array(scan["T_world_scan"]) if scan["status"] == "ok" else None
        for scan in done.answer["scans"]
    ]
    return Race(
        f"`align`, {len(files)} scans of `{folder.name}`",
        Side("trigpoint", done.seconds, done.peak_mb, judge(ours, truths, moves).accuracy()),
        Side("Open3D, multiway", seconds, peer.close(), judge(theirs, truths, moves).accuracy()),
    )


def race_campaigns(build: Path, sets: Sets) -> list[Race]:
    return [race_campaign(build, folder, voxel) for folder, voxel in sets]
