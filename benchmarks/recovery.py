"""The long runs with faults: kills, freezes, a partition and a full ward.

python -m benchmarks.recovery [kills] [freezes] [partition] [ward]

All four by default, in about 20 minutes. The partition needs root.
"""

import signal
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.ward import run_ward
from tests.pipeline.faults import disturbed_replay
from tests.pipeline.harness import exported
from tests.pipeline.hosts import partitioned_night
from tests.support import patency


def disturb(folder: Path, number: signal.Signals, total: int, speed: int) -> str:
    recording = folder / "hour.edf"
    patency("simulate", "demo", "--out", recording)
    patency("replay", recording, "--out", folder / "calm")
    expected, times_s, replays, good = exported(folder / "calm"), [], 0, 0
    while len(times_s) < total:
        replays += 1
        night = folder / f"night-{replays}"
        status, _, more_s = disturbed_replay(recording, night, number, 10, replays, speed)
        good += status == 0 and exported(night) == expected
        times_s += more_s
    return (
        f"{len(times_s)} {number.name}s in {replays} replays, of which {good} exited 0 with the "
        f"same export. All that was missed was stored after a median "
        f"{statistics.median(times_s):.1f} s, and at most {max(times_s):.1f} s"
    )


RUNS = {
    "kills": lambda folder: disturb(folder, signal.SIGKILL, 100, 150),
    "freezes": lambda folder: disturb(folder, signal.SIGSTOP, 100, 110),
    "partition": lambda folder: partitioned_night(folder, partition_s=30),
    "ward": lambda _: run_ward(64, 600),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or RUNS:
        with tempfile.TemporaryDirectory() as scratch:
            print(f"{name}: {RUNS[name](Path(scratch))}", flush=True)
