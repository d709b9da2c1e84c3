"""Brings a signal to another sample rate without shifting its phase."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from patency.data.arrays import Samples

_ZERO_CROSSINGS = 16
_KAISER_BETA = 7.0
_PHASES = 1024
_MAX_REACH = 1024
_BATCH_VALUES = 1 << 20


class Resampler:
    """Windowed-sinc interpolation, flat to 0.1% up to 0.42 of the lower rate.

    A straight line between samples would lose 3% of a 5 Hz tone sampled at 50 Hz, and the
    impedance would be wrong by as much.
    """

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self._step = from_hz / to_hz
        cutoff = min(1.0, 1 / self._step)
        self._reach = reach = min(math.ceil(_ZERO_CROSSINGS / cutoff), _MAX_REACH)
        lags = np.arange(1 - reach, reach + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
        weights = np.sinc(cutoff * lags) * np.i0(_KAISER_BETA * np.sqrt(1 - (lags / reach) ** 2))
        self._weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
        self._held: Samples = self._nothing(reach)
        self._held_first = -reach
        self._received = self._made = 0

    def feed(self, values: Samples) -> Samples:
        """The samples whose neighbors have all arrived."""
        self._held = np.concatenate([self._held, values])
        self._received += len(values)
        return self._interpolate(self._received - self._reach)

    def finish(self) -> Samples:
        """The rest. What is fed next begins a new stretch."""
        self._held = np.concatenate([self._held, self._nothing(self._reach + 1)])
        rest = self._interpolate(self._received)
        self._held, self._held_first = self._nothing(self._reach), -self._reach
        self._received = self._made = 0
        return rest

    @staticmethod
    def _nothing(count: int) -> Samples:
        return np.full(count, np.nan, np.float32)

    def _interpolate(self, before: int) -> Samples:
        end = max(self._made, math.ceil(before / self._step - 1e-6))
        batch = _BATCH_VALUES // (2 * self._reach)
        pieces = [
            self._at(first, min(first + batch, end)) for first in range(self._made, end, batch)
        ]
        self._made = end
        spent = min(math.floor(end * self._step), self._received) - self._reach - self._held_first
        self._held, self._held_first = self._held[spent:], self._held_first + spent
        return np.concatenate(pieces) if pieces else self._held[:0]

    def _at(self, first: int, end: int) -> Samples:
        fraction, whole = np.modf(np.arange(first, end) * self._step)
        left = whole.astype(np.int64) - self._held_first
        windows = sliding_window_view(self._held, 2 * self._reach)[left + 1 - self._reach]
        weights = self._weights[np.rint(fraction * _PHASES).astype(np.int64)]
        with np.errstate(invalid="ignore", over="ignore"):
            smooth = np.einsum("ij,ij->i", windows, weights)
            line = self._held[left] + fraction * (self._held[left + 1] - self._held[left])
        # Near an end or a gap the window is not full, and a gap must not grow by its width.
        rough = np.where(np.isfinite(line), line, self._held[left])
        return np.asarray(np.where(np.isfinite(smooth), smooth, rough), np.float32)
