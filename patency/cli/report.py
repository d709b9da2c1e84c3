import argparse
from pathlib import Path

from patency.night.reader import StoredNight
from patency.views.report import write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("night", metavar="NIGHT", help="a folder made by 'replay' or 'run'")
    parser.add_argument(
        "--out", metavar="FILE", type=Path, help="where to write (default: NIGHT/report.html)"
    )


def run(args: argparse.Namespace) -> None:
    with StoredNight(args.night) as night:
        print(write_report(night, args.out))
