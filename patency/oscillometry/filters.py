"""The two FIR filters that split a signal into breathing and oscillation.

Both are centered and have an odd length. They are evaluated only where a frame is kept.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from patency.data.arrays import Complexes, Floats

BREATHING_WINDOW_S = 1.2
BREATHING_CUTOFF_HZ = 2.4
LONGEST_WINDOW_S = 4.0

_SHORTEST_WINDOW_S = 0.4
_FEWEST_PERIODS = 2.5
_FEWEST_SAMPLES = 64
"""With fewer, a sensor noise of 2 mL/s puts a closed airway's |Z| off by over 5%."""
_FEWEST_BEATS = 1.5
_ROWS_AT_ONCE = 512
"""Keeps the copy that a matrix product makes of the windows inside the processor's cache."""


@lru_cache(maxsize=256)
def breathing_filter(rate_hz: float, tones_hz: tuple[float, ...]) -> Floats:
    """A low-pass filter with an exact null at each tone."""
    half = max(1, round(BREATHING_WINDOW_S * rate_hz / 2))
    time_s = np.arange(-half, half + 1) / rate_hz
    cutoff_hz = min(BREATHING_CUTOFF_HZ, 0.4 * rate_hz)
    taps = np.sinc(2 * cutoff_hz * time_s) * np.kaiser(len(time_s), 4.0)
    taps /= taps.sum()
    waves = np.cos(2 * np.pi * np.outer((0.0, *tones_hz), time_s))
    wanted = np.eye(1, len(waves))[0]
    correction: Floats = np.linalg.lstsq(waves, wanted - waves @ taps, rcond=1e-4)[0]
    return correction + taps


@dataclass(frozen=True)
class ToneFit:
    """Tapered least squares on the tones plus a polynomial, which absorbs the breathing."""

    taper: Floats
    basis: Floats
    """Orthonormal under the taper, and already multiplied by it: one column per unknown."""
    to_amplitudes: Complexes
    error_per_noise: Floats
    """Each tone's standard error, for white noise of unit size."""
    residual_share: float
    """The share of such noise that stays in the residual."""

    def apply(self, windows: Floats) -> tuple[Complexes, Floats]:
        """Each window's complex amplitudes (tones × windows) and the size of what is left."""
        coefficients = np.empty((len(windows), self.basis.shape[1]))
        energy = np.empty(len(windows))
        for start in range(0, len(windows), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            part = np.array(windows[rows])
            np.matmul(part, self.basis, out=coefficients[rows])
            np.matmul(np.square(part, out=part), self.taper, out=energy[rows])
        left = energy - np.einsum("ij,ij->i", coefficients, coefficients)
        # The floor is the subtraction's own rounding, which would otherwise pass for a tone.
        noise = np.sqrt(np.maximum(left, 1e-13 * energy) / self.residual_share)
        return self.to_amplitudes @ coefficients.T, noise


@lru_cache(maxsize=256)
def tone_fit(rate_hz: float, tones_hz: tuple[float, ...], window_s: float | None) -> ToneFit:
    window_s = window_s or shortest_window_s(rate_hz, tones_hz)
    degree = min(3 + int(2 * window_s), max(1, int(1.5 * min(tones_hz) * window_s)))
    unknowns = 2 * len(tones_hz) + degree + 1
    half = max(math.ceil(window_s * rate_hz / 2), unknowns)
    steps = np.arange(-half, half + 1)
    taper = np.cos(np.pi * steps / (2 * half + 2))
    taper /= taper.sum()
    angles = 2 * np.pi * np.outer(steps, tones_hz) / rate_hz
    trend = np.polynomial.legendre.legvander(steps / half, degree)
    root = np.sqrt(taper)[:, None]
    orthonormal, triangle = np.linalg.qr(np.hstack([np.cos(angles), np.sin(angles), trend]) * root)
    cosines, sines, _ = np.split(np.linalg.pinv(triangle), [len(tones_hz), 2 * len(tones_hz)])
    basis = orthonormal * root
    to_amplitudes = cosines - 1j * sines
    return ToneFit(
        taper,
        basis,
        to_amplitudes,
        np.linalg.norm(to_amplitudes @ basis.T, axis=1),
        float(1 - np.square(basis).sum()),
    )


def shortest_window_s(rate_hz: float, tones_hz: tuple[float, ...]) -> float:
    """Long enough to tell each tone from breathing, from its neighbors and from its own alias."""
    beat_hz = float(np.diff(sorted((*tones_hz, rate_hz - max(tones_hz)))).min())
    needs_s = (
        _SHORTEST_WINDOW_S,
        _FEWEST_PERIODS / min(tones_hz),
        _FEWEST_SAMPLES / rate_hz,
        _FEWEST_BEATS / beat_hz,
    )
    return min(max(needs_s), LONGEST_WINDOW_S)
