"""Four minutes on a load of 4−2j, with a closed apnea at 100 s and an open one at 170 s."""

from dataclasses import dataclass
from datetime import datetime

import patency

RATE_HZ = 128  # its frames come at 21⅓ Hz, which no one-second record holds
START = datetime(2024, 2, 29, 23, 58, 30)
GAPS_S = ((0, 2.5), (40, 40.25), (205, 220))


@dataclass(frozen=True)
class Gappy:
    night: patency.Night
    samples: dict
