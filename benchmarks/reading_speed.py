"""How fast files are read, in CPU time on one core, and what an idle live bed costs."""

import socket
import tempfile
import time
import tracemalloc
from contextlib import closing
from pathlib import Path

from patency.cli import main as patency
from patency.sources.files import FileSource
from patency.sources.live.tcp import TcpSource

HOURS, RATE_HZ, POLLS = 8, 200, 100_000


def read(path: Path) -> int:
    return sum(len(block.flow) for block in FileSource(FileSource.Settings((str(path),))).blocks())


def time_reading(path: Path) -> None:
    size = ["--duration", str(3600 * HOURS), "--rate", str(RATE_HZ)]
    patency(["simulate", "demo", "--out", str(path), *size])
    began_s = time.process_time()
    samples = read(path)
    spent_s = time.process_time() - began_s
    tracemalloc.start()
    read(path)
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(
        f"{path.suffix}: {samples:,} samples from {path.stat().st_size / 1e6:.0f} MB "
        f"in {spent_s:.2f} s, with {peak_mb:.0f} MB allocated at most"
    )


def time_idle_polls() -> None:
    with socket.create_server(("127.0.0.1", 0)) as server:
        settings = TcpSource.Settings(port=server.getsockname()[1], rate_hz=RATE_HZ, patience_s=600)
        with closing(TcpSource(settings).blocks()) as polls:
            next(polls)
            with server.accept()[0]:
                began_s = time.process_time()
                for _ in range(POLLS):
                    next(polls)
                print(f"an idle TCP poll: {(time.process_time() - began_s) / POLLS * 1e6:.1f} µs")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("one.edf", "two.csv"):
            time_reading(Path(folder, name))
    time_idle_polls()


if __name__ == "__main__":
    main()
