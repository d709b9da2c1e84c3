"""What 'patency challenge' prints."""

import json
from collections.abc import Iterator
from dataclasses import asdict

from patency.seated.challenge import Challenge
from patency.views.seated.layout import OHMS, number, pairs, paragraphs, table


def challenge_json(challenge: Challenge) -> str:
    rows = [
        {
            "step": step,
            "frequency_hz": curve.frequency_hz,
            "r": curve.impedances[step].real,
            "x": curve.impedances[step].imag,
            **asdict(curve.changes[step]),
            "recording": recording,
            "dose": challenge.doses[step] if challenge.doses else None,
            "provocative_dose": curve.provocative_dose,
            "provocative_dose_admittance": curve.provocative_dose_admittance,
            "bronchodilator_response": challenge.dilations[step].positive if step else None,
        }
        for step, recording in enumerate(challenge.recordings)
        for curve in challenge.curves
    ]
    return json.dumps(rows, indent=2, allow_nan=False)


def describe_challenge(challenge: Challenge) -> str:
    doses = [f"{dose:g}" for dose in challenge.doses] or ["-"] * len(challenge.recordings)
    steps = [[name, f"{step}", doses[step]] for step, name in enumerate(challenge.recordings)]
    rows = [
        [
            f"{curve.frequency_hz:g}",
            f"{step}",
            *map(number, (z.real, z.imag, change.delta_r)),
            f"{change.delta_r_relative:+z.0%}",
            f"{change.delta_a_abs:.4f}",
            f"{change.delta_a_relative:.0%}",
        ]
        for curve in challenge.curves
        for step, (z, change) in enumerate(zip(curve.impedances, curve.changes, strict=True))
    ]
    return paragraphs(
        table(["Recording", "Step", "Dose"], steps, labeled=True),
        table(["Hz", "Step", "R", "X", "ΔR", "ΔR/R", "|ΔA|", "|ΔA|/|A|"], rows),
        f"R, X and ΔR are in {OHMS}, and |ΔA| is in L/(s·cmH2O).",
        pairs(_provocation(challenge) if challenge.doses else _dilation(challenge)),
        pairs(("Note", note) for note in challenge.notes),
    )


def _provocation(challenge: Challenge) -> Iterator[tuple[str, str]]:
    def dose(value: float | None) -> str:
        return "not reached" if value is None else f"{value:.3g}"

    yield "Provocative dose", f"for a rise of R by {challenge.rise:.0%}"
    for curve in challenge.curves:
        by_r, by_a = dose(curve.provocative_dose), dose(curve.provocative_dose_admittance)
        yield f"  at {curve.frequency_hz:g} Hz", f"{by_r} by R, {by_a} by admittance"


def _dilation(challenge: Challenge) -> Iterator[tuple[str, str]]:
    for step, found in enumerate(challenge.dilations):
        if step and found.positive is not None:
            shares = {"R5": found.r5, "X5": found.x5, "AX": found.ax}
            known = ", ".join(f"{k} {v:+z.0%}" for k, v in shares.items() if v is not None)
            verdict = "a" if found.positive else "no"
            yield f"Step {step}", f"{verdict} bronchodilator response: {known}"
