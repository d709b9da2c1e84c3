"""python -m benchmarks.speed

Needs the `bench` extra, and an otherwise idle machine.
"""

import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.ward import run_ward
from tests.support import PATENCY

NIGHT_S = 8 * 3600
REPEATS = 5
_MB = 1e6


def timed(*command: object) -> tuple[float, str]:
    started = time.perf_counter()
    done = subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True)
    return time.perf_counter() - started, done.stdout


def script(name: str) -> tuple[object, ...]:
    return sys.executable, Path(__file__).with_name(f"{name}.py")


def replay(recording: Path) -> list[object]:
    shutil.rmtree(recording.with_suffix(""), ignore_errors=True)
    return [*PATENCY, "replay", recording, "--out", recording.with_suffix("")]


def peak_memory_mb(command: list[object]) -> float:
    """Proportional set size of a process and its children together. Sampling costs time,
    so this is a run of its own."""
    process, peak = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_full_info().pss for each in family))
        time.sleep(0.03)
    assert process.returncode == 0
    return peak / _MB


def row(measure: str, result: str) -> None:
    print(f"| {measure} | {result} |", flush=True)


def nights(folder: Path) -> None:
    night, long = folder / "night.edf", folder / "long.edf"
    for path, duration_s in ((night, NIGHT_S), (long, 10 * NIGHT_S)):
        timed(
            *PATENCY, "simulate", "ordinary", "--rate", 200, "--duration", duration_s, "--out", path
        )
    pairs = [
        (timed(*replay(night))[0], timed(*script("floor"), night, 20)[0]) for _ in range(REPEATS)
    ]
    ours_s, floor_s = map(statistics.median, zip(*pairs, strict=True))
    row("Replay of 8 h", f"{ours_s:.2f} s, {NIGHT_S / ours_s:,.0f} times real time")
    row("The plain script", f"{floor_s:.2f} s; ours takes {ours_s / floor_s:.1f} times as long")
    size = sum(path.stat().st_size for path in night.with_suffix("").rglob("*"))
    row("The stored night", f"{size / _MB:.0f} MB")
    memory_mb, long_mb = (peak_memory_mb(replay(path)) for path in (night, long))
    row("Peak memory of all processes", f"{memory_mb:.0f} MB")
    long_s = timed(*replay(long))[0]
    row("80 h", f"{long_s / ours_s:.1f} times the time, {long_mb / memory_mb:.2f} times the memory")
    peer_s = timed(*script("peer_scorer"), night)[0]
    row("psgscoring on the same 8 h", f"{peer_s:.0f} s, {peer_s / ours_s:.0f} times ours")


def transports() -> None:
    def rate(name: str, count: int) -> float:
        outputs = (timed(*script(f"chain_{name}"), count)[1] for _ in range(3))
        return statistics.median(float(output.split()[0]) for output in outputs)

    bare, ezmsg, ours = rate("pyzmq", 300_000), rate("ezmsg", 20_000), rate("patency", 60_000)
    row("Messages a second, bare pyzmq", f"{bare:,.0f}")
    row("Messages a second, ezmsg", f"{ezmsg:,.0f}")
    row("Messages a second, ours", f"{ours:,.0f}, {ours / ezmsg:.1f} times ezmsg")


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}\n")
    print("| Measure | Result |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        nights(Path(folder))
    transports()
    row("One live bed, 99th percentile", f"at most {run_ward(1, 120).p99_s * 1000:.0f} ms")
    help_s = statistics.median(timed(*PATENCY, "--help")[0] for _ in range(REPEATS))
    row("`patency --help`", f"{help_s:.2f} s")


if __name__ == "__main__":
    main()
