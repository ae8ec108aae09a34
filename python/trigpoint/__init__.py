"""trigpoint registers laser scans, and tells you when it does not know.

Each function is the command of that name. Its options are keywords, with underscores for dashes.
A cloud is a path or an N x 3 array, and `progress` is called with each `Progress`.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _library
from ._arguments import Files, assignments
from ._library import Error, FileError, InputError, Progress, TrigpointWarning, UsageError
from ._result import Result

__version__ = _library.version
__all__ = [
    "Error", "FileError", "InputError", "PoseError", "Progress", "Result", "TrigpointWarning",
    "UsageError", "ablate", "align", "compare", "convert", "correct", "describe", "eval", "index",
    "info", "locate", "match", "pose_error", "register", "reproduce", "simulate", "train",
]  # fmt: skip

Name: TypeAlias = str | os.PathLike[str]
Cloud: TypeAlias = Name | ArrayLike
Settings: TypeAlias = str | Mapping[str, object]


def _run(command: str, operands: Mapping[str, object], given: Mapping[str, Any]) -> Result:
    options = {name.replace("_", "-"): value for name, value in given.items()}
    progress: Callable[[Progress], None] | None = options.pop("progress", None)
    with closing(Files()) as files:
        if command in ("describe", "match") and not options.get("output"):
            options["output"] = files.path("arrays.npz")
        answer, text = _library.call(
            command,
            [files.cloud(operand, role) for role, operand in operands.items()],
            [
                (name, files.option(name, one))
                for name, value in options.items()
                for one in (
                    value if name == "fixed" and isinstance(value, list | tuple) else [value]
                )
                if one is not None and one is not False
            ],
            progress,
        )
        result = Result(json.loads(answer), text)
        if command in ("describe", "match"):
            with np.load(options["output"]) as arrays:
                vars(result)["data"] = dict(arrays)
        return result


def _several(role: str, clouds: Iterable[Cloud] | Cloud) -> dict[str, object]:
    """One path or one array is a list of one."""
    several = isinstance(clouds, Iterable) and not isinstance(clouds, str)
    items: Any = clouds if several and getattr(clouds, "ndim", 3) == 3 else [clouds]
    return {f"{role}{i}": cloud for i, cloud in enumerate(items)}


def _configured(
    first: Iterable[Name], settings: Iterable[Settings], options: dict[str, object]
) -> dict[str, object]:
    """Takes the keys of a config out of the options: those that are dotted, or hold a mapping."""
    keys = [k for k, v in options.items() if "." in k or k == "seeds" or isinstance(v, Mapping)]
    words = list(first)
    for some in (*settings, {key: options.pop(key) for key in keys}):
        words += [some] if isinstance(some, str) else assignments(some)
    return _several("operand", words)


def register(source: Cloud, target: Cloud, **options: object) -> Result:
    """Finds `T_target_source`. `init` may be a 4 x 4 matrix."""
    return _run("register", {"source": source, "target": target}, options)


def align(scans: Iterable[Cloud] | Name, **options: object) -> Result:
    """Puts scans into one frame: each of the result's `scans` has a `T_world_scan`."""
    operands = _several("scan", scans)
    if options.get("output") and not all(
        isinstance(s, str | os.PathLike) for s in operands.values()
    ):
        raise UsageError("the poses in `output` name their scans' files; save the arrays first")
    return _run("align", operands, options)


def index(tiles: Iterable[Cloud] | Cloud, **options: object) -> Result:
    """Writes the index of a map of this `kind` to `output`."""
    return _run("index", _several("tile", tiles), options)


def locate(scans: Iterable[Cloud] | Cloud, **options: object) -> Result:
    """Places scans in the map of an `index`: each of the result's `scans` has a `T_map_scan`."""
    return _run("locate", _several("scan", scans), options)


def correct(clouds: Iterable[Name] | Name, **options: object) -> Result:
    """Makes the passes of a mobile survey agree. Its files carry the points' times."""
    return _run("correct", _several("cloud", clouds), options)


def describe(cloud: Cloud, **options: object) -> Result:
    """The result's `data` has the arrays, such as "keypoints" and "descriptors"."""
    return _run("describe", {"cloud": cloud}, options)


def match(source: Cloud, target: Cloud, **options: object) -> Result:
    """Finds each keypoint's `nearest` descriptor. The result's `data` has the keypoints."""
    return _run("match", {"source": source, "target": target}, options)


def train(config: Name, *settings: Settings, **options: object) -> Result:
    """Trains a network into `output`. Settings are "KEY=VALUE" or mappings, also as keywords."""
    return _run("train", _configured([config], settings, options), options)


def eval(config: Name, *settings: Settings, **options: object) -> Result:
    """Scores a pipeline, descriptors or poses. Settings are as for `train`."""
    return _run("eval", _configured([config], settings, options), options)


def compare(runs: Iterable[Name], *settings: Settings, **options: object) -> Result:
    """Scores runs, models, methods and other programs' work on the same pairs."""
    names = [runs] if isinstance(runs, str | os.PathLike) else runs
    return _run("compare", _configured(names, settings, options), options)


def ablate(config: Name, *settings: Settings, **options: object) -> Result:
    """Trains and scores variants of a config over several seeds."""
    return _run("ablate", _configured([config], settings, options), options)


def reproduce(paper: Name, *settings: Settings, **options: object) -> Result:
    """Measures a paper's tables."""
    return _run("reproduce", _configured([paper], settings, options), options)


def simulate(scanner: str, **options: object) -> Result:
    """Writes a simulated data set to `output`."""
    return _run("simulate", {"scanner": scanner}, options)


def info(cloud: Cloud, **options: object) -> Result:
    """Describes a cloud, a config or a model."""
    return _run("info", {"cloud": cloud}, options)


def convert(cloud: Cloud, output: Name, **options: object) -> Result:
    """Writes a cloud in another format, moved or thinned."""
    return _run("convert", {"cloud": cloud, "output": output}, options)


class PoseError(NamedTuple):
    rte_m: float
    rre_deg: float


def pose_error(found: ArrayLike, truth: ArrayLike) -> PoseError:
    """Between two 4 x 4 poses: the distance at the source's origin, and the geodesic angle."""
    a, b = np.asarray(found, float), np.asarray(truth, float)
    chord = np.linalg.norm(a[:3, :3] - b[:3, :3]) / np.sqrt(8)
    angle = np.degrees(2 * np.arcsin(min(float(chord), 1)))
    return PoseError(float(np.linalg.norm(a[:3, 3] - b[:3, 3])), float(angle))
