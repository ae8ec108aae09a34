"""KISS-Matcher's and small_gicp's side of the races on pairs. Their imports are not timed."""

import os
import time
from pathlib import Path

import kiss_matcher
import numpy as np
import small_gicp
from runs import read_ply


def align(clouds: list[np.ndarray], start: np.ndarray, voxel: float, reach: float) -> np.ndarray:
    source, target = (cloud.astype(float) for cloud in clouds)
    result = small_gicp.align(
        target,
        source,
        start,
        downsampling_resolution=voxel,
        max_correspondence_distance=reach,
        num_threads=len(os.sched_getaffinity(0)),
    )
    return np.asarray(result.T_target_source)


def register(files: list[Path], _start: np.ndarray, voxel: float) -> tuple[np.ndarray, float]:
    """With Quatro, which suits levelled scans."""
    started = time.perf_counter()
    clouds = [read_ply(file) for file in files]
    config = kiss_matcher.KISSMatcherConfig(voxel, use_quatro=True)
    found, coarse = kiss_matcher.KISSMatcher(config).estimate(*clouds), np.eye(4)
    coarse[:3, :3], coarse[:3, 3] = found.rotation, found.translation
    return align(clouds, coarse, voxel / 2, 2 * voxel), time.perf_counter() - started


def refine(
    files: list[Path], start: np.ndarray, voxel: float, reach: float
) -> tuple[np.ndarray, float]:
    """Timed from points in memory."""
    clouds = [read_ply(file) for file in files]
    started = time.perf_counter()
    return align(clouds, start, voxel, reach), time.perf_counter() - started
