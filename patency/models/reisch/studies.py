"""The paper's three simulations (§3), each 40 s of breathing at 15 a minute."""

from dataclasses import dataclass

import numpy as np

from patency.data.arrays import Complexes, Floats
from patency.models.reisch.airway import (
    SLACK,
    TENSE,
    compliant_airway,
    obstructed_airway,
    with_leak,
)

LEAK_AREA_M2, LEAK_ONSET_S = 2e-6, 30
_TIME_S = np.arange(0, 40, 0.05)
_INFLATION = (1 - np.cos(2 * np.pi * _TIME_S / 4)) / 2


@dataclass(frozen=True)
class Study:
    time_s: Floats
    impedance: Complexes
    cause: Floats
    """What the study varies."""
    cause_name: str


def mask_leak() -> Study:
    """Simulation 1, Fig. 6."""
    sealed = compliant_airway(_INFLATION)
    leaking = _TIME_S >= LEAK_ONSET_S
    impedance = np.where(leaking, with_leak(sealed, LEAK_AREA_M2), sealed)
    return Study(_TIME_S, impedance, leaking * LEAK_AREA_M2 * 1e6, "Leak (mm²)")


def obstruction() -> Study:
    """Simulation 2, Fig. 7: a slow collapse that an arousal ends at once."""
    degree = 1 - 0.001 ** _slow_onset()
    return Study(_TIME_S, obstructed_airway(_INFLATION, degree), degree, "Degree of obstruction")


def softening_wall() -> Study:
    """Simulation 3, Fig. 8."""
    stiffness = TENSE + (SLACK - TENSE) * _slow_onset()
    impedance = compliant_airway(_INFLATION, stiffness)
    return Study(_TIME_S, impedance, stiffness, "Stiffness (kg/(m·s²))")


def _slow_onset() -> Floats:
    """Our time course: the paper gives its own only as a figure."""
    return np.asarray(np.interp(_TIME_S, [10, 28, 32, 33], [0, 1, 1, 0]))
