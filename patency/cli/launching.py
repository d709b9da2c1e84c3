"""What `run` and `replay` share: their last flags, Ctrl-C, the progress bar and the summary."""

import argparse
import logging
import signal
from pathlib import Path

from patency.night.reader import StoredNight
from patency.night.summary import summarize
from patency.pipeline.job import Job
from patency.pipeline.launch import Launch
from patency.text import printable
from patency.views.progress import progress_bar
from patency.views.terminal import describe_night


def add_launch_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--resume", action="store_true", help="carry on the night in --out that was cut off"
    )
    parser.add_argument(
        "--in-process", action="store_true", help="run all stages in this process, not in five"
    )


def launch(job: Job, args: argparse.Namespace) -> None:
    """A first Ctrl-C ends a live night in good order. A replay stops at once, and can resume."""
    logging.basicConfig(format="patency: %(message)s")
    signals: list[int] = []

    def interrupt(number: int, _: object) -> None:
        signals.append(number)
        if len(signals) > 1 or not job.live:
            raise KeyboardInterrupt

    checked = Launch(job, resume=args.resume)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, interrupt)
    if job.live:
        for bed, info in zip(job.pipeline.beds, checked.infos, strict=True):
            print(printable(f"{bed.name}: {info.description}"))
        print(f"Recording into {job.out}. Ctrl-C ends the night.", flush=True)
    beds = len(checked.nights)
    total_s = job.duration_s if job.live else checked.infos[0].duration_s
    with progress_bar("Monitoring" if job.live else "Replaying", total_s) as show:

        def watch(stored_s: float) -> bool:
            show(stored_s / beds)
            return bool(signals)

        checked.run(watch, in_process=args.in_process)
    for bed in job.pipeline.beds:
        folder = Path(job.out, job.folder_of(bed))
        with StoredNight(folder) as night:
            print(describe_night(summarize(night), folder), end="\n\n" if beds > 1 else "\n")
