"""A track's columns as the arrays that the native module takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import UsageError

# The largest size of a value, as for a track in CSV.
LARGEST = {"azimuth_deg": 360.0, "cn0_dbhz": 100.0, "cn0_second_dbhz": 100.0}


class Track(NamedTuple):
    time_s: NDArray[np.float64]
    elevation_deg: NDArray[np.float64]
    reset: NDArray[np.bool_] | None = None
    satellite: NDArray[np.uint32] | None = None
    azimuth_deg: NDArray[np.float64] | None = None
    cn0_dbhz: NDArray[np.float64] | None = None
    cn0_second_dbhz: NDArray[np.float64] | None = None


def seconds(values: Any) -> NDArray[np.float64]:
    array = np.asarray(values)
    # Taken as plain numbers, these would be counts of nanoseconds.
    if array.dtype.kind == "M" and array.size > 0:
        array = array - array.flat[0]
    return array / np.timedelta64(1, "s") if array.dtype.kind == "m" else floats(values)


def floats(values: Any) -> NDArray[np.float64]:
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(values.mask, np.nan, values.data)
    return np.asarray(values, dtype=np.float64)


def resets(values: Any) -> NDArray[np.bool_]:
    array = np.asarray(values)
    if array.dtype.kind == "b":
        return array
    marks = np.nan_to_num(floats(values))
    if not np.isin(marks, (0, 1)).all():
        raise ValueError("each value must be true or false")
    return marks > 0


def labels(values: Any) -> NDArray[np.str_]:
    array = np.asarray(values)
    names = array.astype(str)
    return np.where(np.isin(names, ("None", "nan", "<NA>")), "", names) if array.dtype.kind in "Of" else names


def column(name: str, values: ArrayLike) -> NDArray[Any]:
    readers: dict[str, Any] = {"time_s": seconds, "reset": resets, "satellite": labels}
    try:
        array: NDArray[Any] = readers.get(name, floats)(values)
    except (TypeError, ValueError) as cause:
        raise UsageError(f"{name}: {cause}", "wrong-usage") from None
    if array.ndim > 1:
        raise UsageError(f"{name} has the shape {array.shape}, but must have one dimension", "wrong-usage")
    if name in LARGEST and (beyond := np.flatnonzero(np.abs(array) > LARGEST[name])).size > 0:
        found = f"{name} at index {beyond[0]} is {array.flat[beyond[0]]}"
        raise UsageError(f"{found}, but must be within ±{LARGEST[name]:g}, or NaN if unknown", "wrong-usage")
    return array


def track_of(given: Mapping[str, Any]) -> Track:
    """A single value stands for every row."""
    if unknown := [name for name in given if name not in Track._fields]:
        raise UsageError(f"unknown keyword {unknown[0]}\n  a track has {', '.join(Track._fields)}", "wrong-usage")
    if missing := [name for name in ("time_s", "elevation_deg") if given.get(name) is None]:
        raise UsageError(f"a track needs {' and '.join(missing)}", "wrong-usage")
    columns = {name: column(name, values) for name, values in given.items() if values is not None}
    rows = columns["time_s"].size
    for name, array in columns.items():
        if array.ndim == 1 and array.size != rows:
            raise UsageError(f"{name} has {array.size} values, but time_s has {rows}", "wrong-usage")
        columns[name] = np.require(np.broadcast_to(array, rows), requirements=["C", "A"])
    if "satellite" in columns:
        columns["satellite"] = columns["satellite"].view(np.uint32)
    return Track(**columns)
