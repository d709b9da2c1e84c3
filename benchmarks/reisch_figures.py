"""Draws the three simulations of Reisch 1999 into docs/img, and prints their figures."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from patency.models.reisch import studies

IMAGES = Path(__file__).parent.parent / "docs" / "img"
STUDIES = {
    "leak": studies.mask_leak,
    "obstruction": studies.obstruction,
    "softening": studies.softening_wall,
}


def draw(study: studies.Study, path: Path) -> None:
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    modulus = np.abs(study.impedance)
    panels = {
        "|Z|\n(cmH₂O·s/L)": modulus,
        "Phase\n(π)": np.angle(study.impedance) / np.pi,
        study.cause_name.replace(" (", "\n(").replace(" of ", " of\n"): study.cause,
    }
    axes = figure.subplots(len(panels), sharex=True)
    for axis, (label, values) in zip(axes, panels.items(), strict=True):
        axis.plot(study.time_s, values, linewidth=1.2)
        axis.set_ylabel(label)
        axis.spines[["top", "right"]].set_visible(False)
    if modulus.max() > 20 * modulus.min():
        axes[0].set_yscale("log")
    axes[-1].set(xlabel="Time (s)", xlim=(0, 40))
    figure.align_ylabels()
    figure.savefig(path, dpi=90, metadata={"Software": None})


def describe(impedance: np.ndarray) -> str:
    phase = np.angle(impedance) / np.pi
    return (
        f"|Z| {np.abs(impedance).mean():7.2f}, phase {phase.mean():+.3f}π "
        f"({phase.min():+.3f}π to {phase.max():+.3f}π)"
    )


def main() -> None:
    for name, make in STUDIES.items():
        study = make()
        draw(study, IMAGES / f"reisch-{name}.png")
        at_full = np.flatnonzero(study.cause == study.cause[study.time_s.searchsorted(31)])
        breath = study.time_s.searchsorted(4)
        print(f"{name:<12} before: {describe(study.impedance[:breath])}")
        print(f"{'':<12} during: {describe(study.impedance[at_full[:breath]])}")


if __name__ == "__main__":
    main()
