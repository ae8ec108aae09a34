"""A command's answer."""

from __future__ import annotations

from typing import Any

import numpy as np

_ARRAYS = ("covariance", "station", "nearest", "nearest_back", "heading_deg", "heading_back_deg")


def _convert(name: str, value: object) -> object:
    if isinstance(value, dict):
        return Result(value)
    if isinstance(value, list) and (name.startswith("T_") or name in _ARRAYS):
        return np.array(value)
    return [_convert("", item) for item in value] if isinstance(value, list) else value


class Result:
    """The fields of the command's JSON as attributes, with matrices as arrays.

    A rejection is a result and not an error: look at `ok` before you use a pose.
    """

    def __init__(self, fields: dict[str, Any], text: str = "") -> None:
        self._fields, self._text = fields, text
        self.__dict__.update({name: _convert(name, value) for name, value in fields.items()})

    @property
    def ok(self) -> bool:
        return bool(self._fields.get("status", "ok") == "ok")

    def to_dict(self) -> dict[str, Any]:
        """The JSON as it is."""
        return self._fields

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        known = ", ".join(self.__dict__.get("_fields", ()))
        raise AttributeError(f"the result has no '{name}', but: {known}")

    def __getitem__(self, name: str) -> Any:  # noqa: ANN401
        return self.__dict__[name]

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def __repr__(self) -> str:
        return f"Result({self._fields})"

    def __str__(self) -> str:
        return self._text.rstrip() or repr(self)
