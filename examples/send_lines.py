"""A stand-in for a device: prints a breathing patient's pressure and flow in real time.

python examples/send_lines.py > /dev/ttyUSB1    # to the far end of a serial cable
python examples/send_lines.py >> bed.csv        # to a file that Patency follows
"""

import itertools
import math
import signal
import time
from collections.abc import Iterator

RATE_HZ = 100
FORCING_HZ = 5
RESISTANCE_CMH2O_S_L = 4


def samples() -> Iterator[tuple[float, float]]:
    """Pressure in cmH2O and flow in L/s, each pair when it is due."""
    start_s = time.monotonic()
    for count in itertools.count():
        time_s = count / RATE_HZ
        time.sleep(max(0, start_s + time_s - time.monotonic()))
        forcing = math.sin(2 * math.pi * FORCING_HZ * time_s)
        breathing = 0.5 * math.sin(2 * math.pi * time_s / 4)
        yield 8 + forcing, breathing + forcing / RESISTANCE_CMH2O_S_L


def lines() -> Iterator[str]:
    yield "# pressure_cmh2o,flow_l_s\n"
    for pressure, flow in samples():
        yield f"{pressure:.4f},{flow:.4f}\n"


if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGPIPE):
        signal.signal(number, signal.SIG_DFL)  # Ctrl-C or a closed pipe ends it quietly
    for line in lines():
        print(line, end="", flush=True)
