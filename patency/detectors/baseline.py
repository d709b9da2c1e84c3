"""The patient's own recent normal, learned once a second from ordinary breathing."""

import bisect
import math
from dataclasses import dataclass, field

MEMORY_S = 120
"""The AASM's baseline is the two minutes before an event."""
_PAUSE_SHARE = 0.3
"""Breathing below this share of the baseline is an event, and teaches nothing."""
_DEAD_SHARE = 0.04
"""Below this share it is not breathing at all, however long it lasts."""
_FLOW_RANK = 0.6
"""A little above the median, so that a run of hypopneas does not become the norm."""
_FORCED_FOR_S = 5


@dataclass
class Quantile:
    """Of the last `MEMORY_S` values."""

    rank: float = 0.5
    value: float = math.nan
    by_age: list[float] = field(default_factory=list)
    by_size: list[float] = field(default_factory=list)

    def add(self, value: float) -> None:
        if math.isnan(value):
            return
        self.by_age.append(value)
        bisect.insort(self.by_size, value)
        if len(self.by_age) > MEMORY_S:
            del self.by_size[bisect.bisect_left(self.by_size, self.by_age.pop(0))]
        self.value = self.by_size[int(self.rank * len(self.by_size))]


@dataclass
class Baseline:
    amplitude: Quantile = field(default_factory=lambda: Quantile(_FLOW_RANK))
    offset: Quantile = field(default_factory=Quantile)
    pressure: Quantile = field(default_factory=lambda: Quantile(0.25))
    """Low in its range, since a bilevel machine returns to its expiratory pressure."""
    conductance: Quantile = field(default_factory=Quantile)
    susceptance: Quantile = field(default_factory=Quantile)
    low_for_s: int = 0
    forced_for_s: int = 0

    @property
    def levels(self) -> tuple[float, float, float, float, float]:
        return (
            self.amplitude.value,
            self.offset.value,
            self.pressure.value,
            self.conductance.value,
            self.susceptance.value,
        )

    def learn(self, amplitude: float, offset: float, pressure: float, admittance: complex) -> None:
        """From one second's values, NaN where unknown."""
        normal = self.amplitude.value
        if math.isnan(amplitude) or amplitude < _DEAD_SHARE * normal:
            return
        self.low_for_s = self.low_for_s + 1 if amplitude < _PAUSE_SHARE * normal else 0
        if 0 < self.low_for_s <= MEMORY_S:
            return  # any longer, and it is a sensor that has shifted
        self.amplitude.add(amplitude)
        self.offset.add(offset)
        self.pressure.add(pressure)
        # A burst's tail reaches into the breaths after an apnea, and must not pass for normal.
        self.forced_for_s = 0 if math.isnan(admittance.real) else self.forced_for_s + 1
        if self.forced_for_s > _FORCED_FOR_S:
            self.conductance.add(admittance.real)
            self.susceptance.add(admittance.imag)
