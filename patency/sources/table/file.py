"""A table of samples, read a few thousand rows at a time."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np

from patency.data.arrays import Floats, Samples
from patency.sources.channels import names
from patency.sources.opening import open_bytes
from patency.sources.signals import Annotation, Chunk, Contents, Signal
from patency.sources.table.clock import Clock
from patency.sources.table.layout import Layout, find_layout
from patency.sources.table.lines import Lines, text_lines
from patency.sources.table.rows import RowParser
from patency.sources.table.timing import Timing, find_timing, time_columns
from patency.sources.table.workbook import workbook_lines

_HEAD_LINES = 10_000
_HEAD_PIECES = 8
_FILLED_JUMP = 4
"""Up to this many lost samples become empty rows, so that a choppy file is still read in bulk."""
_SOUGHT = (names.FLOW, names.PRESSURE, names.SPO2)


class TableFile:
    def __init__(self, path: Path, rate_hz: float | None, *, workbook: bool = False) -> None:
        self._path = path
        self._read: Callable[[Path], Generator[Lines, None, None]]
        self._read = workbook_lines if workbook else text_lines
        self._rate_stated = rate_hz is not None
        with closing(self._read(path)) as pieces:
            head = _head(pieces)
            self._layout = layout = find_layout(path, head.lines)
            readable = [i for i, c in enumerate(layout.columns) if c.kind not in ("date", "text")]
            values = RowParser(layout, readable, None).parse(head).values
            columns = dict(zip(readable, values.T, strict=True))
            empty = {i for i, column in columns.items() if np.isnan(column).all()}
            empty -= _filled_later(layout, empty, pieces)
        self._timing = timing = find_timing(path, layout, columns, rate_hz)
        clocks = {timing.column, *time_columns(layout)}
        self._columns = [
            index
            for index, column in enumerate(layout.columns)
            if index not in clocks and not (index in empty and column.label.startswith("column "))
        ]
        faults = {i: "it holds no numbers" for i in self._columns if i in empty or i not in columns}
        self.contents = Contents(
            path,
            "workbook" if workbook else "table",
            tuple(
                Signal(
                    layout.columns[i].label,
                    layout.columns[i].unit,
                    timing.rate_hz,
                    (),
                    faults.get(i),
                )
                for i in self._columns
            ),
            duration_s=len(values)
            / timing.rate_hz
            * (1 if workbook else _times_longer(path, head)),
            start=timing.start,
            origin_s=timing.origin_s,
            notes=(timing.note,) if timing.note else (),
        )

    def chunks(self, indices: Sequence[int]) -> Generator[Chunk, None, None]:
        columns = [self._columns[index] for index in indices]
        chunker = Chunker(
            self._path, self._layout, self._timing, columns, strict=not self._rate_stated
        )
        with closing(self._read(self._path)) as pieces:
            for piece in pieces:
                yield from chunker.feed(piece)

    def annotations(self) -> list[Annotation]:
        return []


class Chunker:
    """Cuts a table's lines, given in order, at the jumps of its time column."""

    def __init__(
        self, path: Path, layout: Layout, timing: Timing, columns: Sequence[int], *, strict: bool
    ) -> None:
        self._timing = timing
        timed = [] if timing.column is None else [timing.column]
        self._parser = RowParser(layout, [*columns, *timed], timing.column)
        self._clock = Clock(path, timing.rate_hz, timing.wraps_at_s, strict=strict)
        self._position = 0.0

    def feed(self, piece: Lines) -> Iterator[Chunk]:
        rows = self._parser.parse(piece)
        values, missing = rows.values, np.zeros(len(rows.values))
        if self._timing.column is not None:
            filled = ~np.isnan(values).all(axis=1)
            values, lines = (
                (values, rows.lines) if filled.all() else (values[filled], rows.lines[filled])
            )
            times_s = np.clip(values[:, -1], -1e20, 1e20) * self._timing.unit_s
            values, missing = values[:, :-1], self._clock.missing_before(times_s, lines)
        jumps = np.flatnonzero(missing > _FILLED_JUMP).tolist()
        for first, end in pairwise(sorted({0, *jumps, len(values)})):
            jumped = missing[first] > _FILLED_JUMP
            if jumped:
                self._position += float(missing[first])
                missing[first] = 0
            samples = _spread(values[first:end], missing[first:end])
            count, rate_hz = samples.shape[1], self._timing.rate_hz
            cause = "jump in the time column" if jumped else None
            yield Chunk(self._position / rate_hz, count / rate_hz, tuple(samples), cause)
            self._position += count


def _spread(values: Floats, missing: Floats) -> Samples:
    """A row for each signal, with NaN for the samples that are missing."""
    with np.errstate(over="ignore"):
        dense = np.ascontiguousarray(values.T, np.float32)
    if not missing.any():
        return dense
    places = np.cumsum(missing.astype(np.int64) + 1) - 1
    spread = np.full((len(dense), places[-1] + 1), np.nan, np.float32)
    spread[:, places] = dense
    return spread


def _head(pieces: Iterator[Lines]) -> Lines:
    lines: list[str] = []
    for count, piece in enumerate(pieces, 1):
        # A line that may be cut short would mislead, where there are others to go by.
        lines += piece.lines if piece.ended or len(lines) < 3 else []
        if len(lines) >= _HEAD_LINES or count == _HEAD_PIECES:
            break
    return Lines(1, lines)


def _filled_later(layout: Layout, empty: set[int], pieces: Iterator[Lines]) -> set[int]:
    """A sensor that was plugged in late leaves the head of its column empty."""
    sought = [i for i in empty if any(kind.names(layout.columns[i].label) for kind in _SOUGHT)]
    found: set[int] = set()
    while len(found) < len(sought) and (piece := next(pieces, None)):
        values = RowParser(layout, sought, None).parse(piece).values
        found.update(
            i for i, column in zip(sought, values.T, strict=True) if np.isfinite(column).any()
        )
    return found


def _times_longer(path: Path, head: Lines) -> float:
    """How many times the size of its head the file has."""
    with open_bytes(path) as stream:
        width = 2 if b"\0" in stream.read(16) else 1
        return max(1.0, stream.expected_size() / width / sum(len(line) + 1 for line in head.lines))
