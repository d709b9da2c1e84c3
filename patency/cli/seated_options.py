"""Flags and values that the commands for seated tests share."""

import argparse
import cmath
from pathlib import Path

from patency.views.seated.plots import SUFFIXES


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument(
        "--plot", metavar="FILE", type=_image, help=f"also draw it, as {', '.join(SUFFIXES)}"
    )


def as_impedance(text: str) -> complex | None:
    """Such as 5 or 20-15j."""
    try:
        z = complex(text.replace(" ", "").replace("−", "-").replace("i", "j"))
    except ValueError:
        return None
    if not cmath.isfinite(z) or z.real < 0 or not 1e-6 < abs(z) < 1e9:
        raise argparse.ArgumentTypeError(f"{text!r} is no impedance that a load can have")
    return z


def _image(text: str) -> Path:
    if Path(text).suffix.lower() not in SUFFIXES:
        raise argparse.ArgumentTypeError(f"{text!r} ends in none of {', '.join(SUFFIXES)}")
    return Path(text)
