import argparse
import time
from dataclasses import replace

from patency.cli import options
from patency.cli.launching import add_launch_options, launch
from patency.config.loading import load_pipeline
from patency.config.profiles import load_profile
from patency.errors import InputError
from patency.pipeline.job import Job


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="PIPELINE.yaml", nargs="?", help="the beds and settings")
    parser.add_argument(
        "--out", metavar="DIR", help="gets one folder per bed (default: nights/DATE_TIME)"
    )
    parser.add_argument(
        "--duration", metavar="S", type=options.positive, help="end the night after this long"
    )
    options.add_forcing_options(parser)
    add_launch_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.resume and not args.out:
        raise InputError("--resume needs --out, with the folder of the run to carry on")
    pipeline = load_pipeline(args.config).with_frequencies(args.frequency)
    if args.profile:
        profile = load_profile(args.profile)
        pipeline = replace(pipeline, beds=tuple(replace(b, profile=profile) for b in pipeline.beds))
    out = args.out or time.strftime("nights/%Y-%m-%d_%H%M%S")
    launch(Job(pipeline, out, live=True, launched_at=time.time(), duration_s=args.duration), args)
