"""Finds a table's time column, its unit, and the sample rate."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from patency.data.arrays import Floats
from patency.errors import InputError
from patency.sources import limits
from patency.sources.channels import names, units
from patency.sources.table import stamps
from patency.sources.table.clock import unwrap
from patency.sources.table.layout import Column, Layout
from patency.sources.table.rate import infer_rate
from patency.text import quoted

_AGREEMENT = 0.01
_UNIX_TIMES_S = (9e8, 4e9)  # From 1998 to 2096.
_LIKELY_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    column: int | None = None
    """None when the rows are simply counted."""
    unit_s: float = 1.0
    wraps_at_s: float | None = None
    origin_s: float = 0.0
    start: datetime | None = None
    note: str | None = None


def time_columns(layout: Layout) -> list[int]:
    return [
        index
        for index, column in enumerate(layout.columns)
        if column.kind == "stamp" or (column.kind == "number" and names.TIME.names(column.label))
    ]


def find_timing(
    path: Path, layout: Layout, head: dict[int, Floats], stated_hz: float | None
) -> Timing:
    """`head` holds the first rows of each column."""
    candidates = time_columns(layout) or [
        i for i in (0,) if i in head and _looks_like_time(head[i])
    ]
    if not candidates:
        if stated_hz is None:
            listed = ", ".join(quoted(column.label) for column in layout.columns[:20])
            raise InputError(
                f"{path}: no time column among {listed}. Give the sample rate with --rate HZ"
            )
        return _checked(path, Timing(stated_hz))
    # Of a wall clock and a counter of seconds, the finer one is the better.
    index = max(candidates, key=lambda i: np.count_nonzero(np.diff(head[i]) > 0))
    column = layout.columns[index]
    wraps_at_s = stamps.wraps_at_s(column.example) if column.kind == "stamp" else None
    rows = np.flatnonzero(np.abs(head[index]) < 1e20)
    times = unwrap(head[index][rows], wraps_at_s)
    stated_unit_s = _stated_unit_s(column)
    for unit_s in _LIKELY_UNITS_S if stated_unit_s is None else (stated_unit_s,):
        rate_hz = infer_rate(rows, times * unit_s)
        if rate_hz is None:
            break
        if stated_hz is not None:
            fits = abs(rate_hz / stated_hz - 1) < _AGREEMENT
        elif stated_unit_s is None and rate_hz == 1:
            break  # Seconds, milliseconds, or just the rows' numbers.
        else:
            fits = stated_unit_s is not None or rate_hz > 1
        if fits:
            rate_hz = stated_hz or rate_hz
            origin_s = float(times[0] * unit_s - rows[0] / rate_hz)
            guessed = stated_unit_s is None and unit_s != 1
            note = f"{quoted(column.label)} has no unit, and was read in steps of {unit_s:g} s."
            start = _start(layout, origin_s)
            timing = Timing(
                rate_hz, index, unit_s, wraps_at_s, origin_s, start, note if guessed else None
            )
            return _checked(path, timing)
    if stated_hz is None:
        backward = len(times) > 1 and times[-1] < times[0]
        problem = "runs backward" if backward else "does not tell the sample rate"
        raise InputError(
            f"{path}: the time in {quoted(column.label)} {problem}. To take the rows in their "
            "order, give the rate with --rate HZ"
        )
    note = f"{quoted(column.label)} does not agree with --rate {stated_hz:g}, and was not used."
    return _checked(path, Timing(stated_hz, note=note))


def _looks_like_time(values: Floats) -> bool:
    """For a first column under another name, or none: it rises in even steps, and not by ones."""
    steps = np.diff(values)
    typical = np.median(steps) if len(steps) > 2 else np.nan
    return bool(0 < typical != 1 and (steps > 0).all() and np.quantile(steps, 0.9) < 1.5 * typical)


def _stated_unit_s(column: Column) -> float | None:
    if column.kind == "stamp":
        return 1.0
    return units.factor(column.unit, "time") or units.factor(column.label, "time")


def _start(layout: Layout, origin_s: float) -> datetime | None:
    day = next((column.example for column in layout.columns if column.kind == "date"), "")
    for column in layout.columns:
        if column.kind == "stamp":
            return stamps.to_datetime(column.example) or stamps.to_datetime(
                f"{day} {column.example}"
            )
    low, high = _UNIX_TIMES_S
    return datetime.fromtimestamp(origin_s, UTC) if low < origin_s < high else None


def _checked(path: Path, timing: Timing) -> Timing:
    if timing.rate_hz > limits.MAX_RATE_HZ:
        raise InputError(
            f"{path}: a sample rate of {timing.rate_hz:g} Hz is over the limit of "
            f"{limits.MAX_RATE_HZ:g} Hz. If the time column misleads, give --rate HZ"
        )
    return timing
