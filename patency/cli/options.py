"""Flags that several commands share."""

import argparse
import math

from patency.sources.files import FileSource


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the recording")
    group.add_argument("--flow", metavar="NAME", help="the flow channel or column")
    group.add_argument("--pressure", metavar="NAME", help="the pressure channel or column")
    group.add_argument(
        "--rate", metavar="HZ", type=positive, help="the sample rate of a table with no time column"
    )


def file_settings(args: argparse.Namespace, *paths: str) -> FileSource.Settings:
    return FileSource.Settings(paths, flow=args.flow, pressure=args.pressure, rate_hz=args.rate)


def add_forcing_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--frequency",
        metavar="HZ",
        type=positive,
        action="append",
        default=[],
        help="a forcing frequency; repeat it for several (default: found from the signal)",
    )
    parser.add_argument(
        "--profile", metavar="FILE", help="a device profile made by 'patency calibrate'"
    )
