"""From Python's values to a command's operands and options."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from ._library import InputError


def _is_text(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _scalar(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def assignments(settings: Mapping[str, object], prefix: str = "") -> Iterator[str]:
    """KEY=VALUE for each key of a config, which may be nested or dotted."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from assignments(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple | range | np.ndarray):
            items = [_scalar(item) for item in value]
            yield f"{prefix}{key}={json.dumps(items, ensure_ascii=False)}"
        else:
            yield f"{prefix}{key}={'' if value is None else _scalar(value)}"


class Files:
    """Holds arrays as files for the length of a call."""

    def __init__(self) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def path(self, name: str) -> str:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="trigpoint-")
        return str(Path(self._folder.name) / name)

    def close(self) -> None:
        if self._folder:
            self._folder.cleanup()

    def cloud(self, cloud: object, role: str) -> str:
        if _is_text(cloud):
            return _scalar(cloud)
        points = np.asarray(cloud)
        if points.ndim != 2 or points.shape[1] != 3 or points.dtype.kind not in "fiu":
            raise InputError(
                f"{role}: a cloud is a path or N x 3 numbers, not {points.dtype} {points.shape}"
            )
        kind = np.float32 if points.dtype == np.float32 else np.float64
        np.save(self.path(f"{role}.npy"), np.ascontiguousarray(points, kind))
        return self.path(f"{role}.npy")

    def option(self, name: str, value: object) -> str | None:
        if value is True:
            return None
        if name.endswith("keypoints"):
            return self.cloud(value, name)
        if _is_text(value) or np.ndim(np.asarray(value)) == 0:
            return _scalar(value)
        array = np.asarray(value)
        if array.ndim == 1:
            return ",".join(map(_scalar, array.tolist()))
        np.savetxt(self.path(f"{name}.txt"), array, fmt="%.17g")
        return self.path(f"{name}.txt")
