"""patency measure: a seated oscillometry test."""

import argparse

from patency.cli.options import add_forcing_options, add_reading_options, file_settings
from patency.cli.seated_options import add_output_options
from patency.seated.measurement import measure_file
from patency.seated.visit import summarize
from patency.views.seated.plots import plot_visit
from patency.views.seated.visit import describe_visit, visit_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recordings", metavar="RECORDING", nargs="+", help="one file for each measurement"
    )
    parser.add_argument(
        "--child", action="store_true", help="judge repeatability by the limit for children"
    )
    add_output_options(parser)
    add_forcing_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    measurements = [
        measure_file(file_settings(args, path), args.frequency, args.profile)
        for path in args.recordings
    ]
    visit = summarize(measurements, child=args.child)
    print(visit_json(visit) if args.json else describe_visit(visit))
    if args.plot:
        plot_visit(visit, args.plot)
