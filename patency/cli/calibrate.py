"""patency calibrate: a device profile, from recordings of known loads."""

import argparse
from pathlib import Path

from patency.cli.options import add_frequency_option, add_reading_options, file_settings
from patency.cli.seated_options import as_impedance
from patency.seated.known_loads import CLOSED, calibrate, save_profile
from patency.seated.recording import read_recording
from patency.views.seated.calibration import describe_calibration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recordings",
        metavar="RECORDING",
        nargs="+",
        help="one load gives the gain and the skew; a second, different one also the shunt",
    )
    parser.add_argument(
        "--load",
        metavar="Z",
        type=_load,
        action="append",
        required=True,
        help="the true impedance in cmH2O·s/L, such as 5 or 5-2j, or 'closed'; "
        "once for each recording",
    )
    parser.add_argument(
        "--out", metavar="FILE", type=Path, required=True, help="a new YAML file, for --profile"
    )
    add_frequency_option(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    recordings = [read_recording(file_settings(args, path)) for path in args.recordings]
    calibration = calibrate(args.out.stem, recordings, args.load, args.frequency)
    save_profile(calibration.profile, args.out)
    print(describe_calibration(calibration, str(args.out)))


def _load(text: str) -> complex:
    load = CLOSED if text == "closed" else as_impedance(text)
    if load is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 5, 5-2j or closed")
    return load
