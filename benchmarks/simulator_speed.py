"""The simulator's speed on one core, in CPU time, and the cost of one block to a live bed."""

import resource
import time

import numpy as np

from patency.sources.simulated import SimulatedSource

NIGHT_S = 8 * 3600


def main() -> None:
    source = SimulatedSource(SimulatedSource.Settings("restless", duration_s=NIGHT_S))
    stamps = [time.process_time(), *(time.process_time() for _ in source.blocks())]
    block_ms = 1000 * np.diff(stamps)
    median, high = np.percentile(block_ms, [50, 99])
    print(f"{NIGHT_S / (stamps[-1] - stamps[0]):,.0f} times real time")
    print(f"a block: median {median:.2f} ms, 99% {high:.2f} ms, longest {block_ms.max():.1f} ms")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
