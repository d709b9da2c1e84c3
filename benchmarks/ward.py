"""Many simulated beds at 200 Hz, live, through one set of five processes.

python -m benchmarks.ward [BEDS [SECONDS]]
"""

import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from patency.night.reader import StoredNight
from tests.pipeline.harness import Running, free_ports, scrape, simulated, write_config

RATE_HZ = 200


@dataclass(frozen=True)
class Outcome:
    p99_s: float
    """From acquire to the end of event-detect: the upper edge of the histogram's bucket."""
    blocks: int
    lost_samples: int
    cores: float
    memory_mb: float


def run_ward(beds: int, duration_s: float) -> Outcome:
    ports = free_ports(5)
    with tempfile.TemporaryDirectory() as folder:
        ward = [
            simulated(f"bed-{n}", scenario="ordinary", seed=n, rate_hz=RATE_HZ) for n in range(beds)
        ]
        config, out = write_config(Path(folder, "p.yaml"), ports, beds=ward), Path(folder, "out")
        with Running("run", config, "--out", out, "--duration", duration_s) as run:
            stages = run.all_stages().values()
            time.sleep(duration_s - 2)
            buckets = {
                float(sample.labels["le"]): sample.value
                for sample in scrape(ports[3])
                if sample.name == "patency_lag_seconds_bucket"
            }
            cores = sum(sum(stage.cpu_times()[:2]) for stage in stages) / (duration_s - 2)
            memory = sum(each.memory_full_info().pss for each in (run.process, *stages))
            assert (run.wait(), run.errors) == (0, ""), run.errors
        lost = sum(_lost_samples(night, duration_s) for night in out.glob("bed-*"))
    total = buckets[np.inf]
    p99_s = min(edge for edge, count in buckets.items() if count >= 0.99 * total)
    return Outcome(p99_s, int(total), lost, cores, memory / 1e6)


def _lost_samples(folder: Path, duration_s: float) -> int:
    with StoredNight(folder) as night:
        raw = sum(int(np.isfinite(block.flow).sum()) for block in night.raw())
        unscored = int(np.isnan(night.track("flow")[20:-20]).sum()) * 10
        assert night.complete
        assert night.recorded_s == duration_s
    return round(duration_s * RATE_HZ) - raw + unscored


if __name__ == "__main__":
    beds = int(sys.argv[1]) if sys.argv[1:] else 64
    print(run_ward(beds, float(sys.argv[2]) if sys.argv[2:] else 600))
