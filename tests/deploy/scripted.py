"""A live source made of formulas, which can give its first minutes at once."""

import itertools
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from patency.data.recording import Block, RecordingInfo

RATE_HZ = 100
BREATHING_HZ = 0.25
FORCING_HZ = 5
Z_ABS, PHASE_RAD = 4.0, -0.3


class Scripted:
    @dataclass(frozen=True)
    class Settings:
        head_start_s: float = 0.0
        signal_file: str = ""
        """If named, the head start is taken only once this file exists."""
        end_s: float = 1e6
        apneas: tuple[tuple[float, float], ...] = ()
        """From and until."""
        forcing: Literal["always", "in apneas", "first two minutes"] = "always"

    live = True
    info = RecordingInfo(RATE_HZ)

    def __init__(self, settings):
        self._settings = settings

    def blocks(self):
        began_s = time.monotonic()
        noise, count = np.random.default_rng(0), RATE_HZ // 4
        for first in itertools.count(0, count):
            while time.monotonic() - began_s + self._ahead_s() < (first + count) / RATE_HZ:
                yield None
            if first / RATE_HZ >= self._settings.end_s:
                return
            flow, pressure = self._signals(np.arange(first, first + count) / RATE_HZ)
            signals = np.array([flow, pressure]) + noise.normal(0, 0.001, (2, count))
            yield Block(first, *signals.astype(np.float32))

    def _ahead_s(self):
        return self._settings.head_start_s if Path(self._settings.signal_file).exists() else 0.0

    def _signals(self, t):
        paused = np.zeros(len(t), bool)
        for from_s, until_s in self._settings.apneas:
            paused |= (from_s <= t) & (t < until_s)
        forced = {"always": True, "in apneas": paused, "first two minutes": t < 120}
        on, angle = forced[self._settings.forcing], 2 * np.pi * FORCING_HZ * t
        breathing = 0.5 * np.sin(2 * np.pi * BREATHING_HZ * t) * ~paused
        return breathing + on * np.sin(angle - PHASE_RAD) / Z_ABS, 8 + on * np.sin(angle)
