"""The time and size of the report of an 8-hour night, and how fast its page draws."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import patency
from tests import signals
from tests.browser import chromium, watched_page
from tests.support import PATENCY

NIGHT_S = 8 * 3600


def simulated(folder: Path) -> patency.Night:
    recording = folder / "demo.edf"
    simulate = ["simulate", "demo", "--duration", str(NIGHT_S), "--out", str(recording)]
    subprocess.run([*PATENCY, *simulate], check=True, capture_output=True)
    return patency.analyze(recording)


def crowded(_: Path) -> patency.Night:
    """An apnea every 28 s, and noise that does not pack, at the rate with the most frames."""
    time_s = np.arange(NIGHT_S * 29) / 29
    closed = (time_s > 60) & (time_s % 28 < 12)
    breathing = signals.half_sine_breathing(time_s) * ~closed
    pressure, flow = signals.forced(time_s, breathing, {5.0: np.where(closed, 30 - 35j, 4 - 2j)})
    noise = np.random.default_rng(0).normal(size=(2, len(flow)))
    return patency.analyze_arrays(
        flow=flow + 0.005 * noise[0], pressure=pressure + 0.1 * noise[1], rate_hz=29
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for make in (simulated, crowded):
            night = make(Path(folder))
            started = time.perf_counter()
            subprocess.run([*PATENCY, "report", night.folder], check=True, capture_output=True)
            made_s, path = time.perf_counter() - started, night.folder / "report.html"
            with watched_page(browser) as page:
                started = time.perf_counter()
                page.goto(path.as_uri())
                page.wait_for_selector("body[data-ready]")
                opened_s = time.perf_counter() - started
            print(
                f"{make.__name__}: {len(night.events()['kind']):,} events, made in {made_s:.1f} s, "
                f"{path.stat().st_size / 1e6:.1f} MB, drawn in {opened_s:.1f} s"
            )


if __name__ == "__main__":
    main()
