"""What 'patency measure' prints."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from patency.seated.measurement import Measurement
from patency.seated.visit import Repeatability, Visit
from patency.views.seated.layout import OHMS, amount, number, pairs, paragraphs, table


def visit_json(visit: Visit) -> str:
    return json.dumps(asdict(visit), indent=2, allow_nan=False)


def describe_visit(visit: Visit) -> str:
    found = visit.indices
    spectrum = [
        [f"{point.frequency_hz:g}", *map(number, (point.r, point.x, point.coherence))]
        for point in visit.impedance
    ]
    indices = [
        ("R5", amount(found.r5, OHMS)),
        ("X5", amount(found.x5, OHMS)),
        ("R5−R20", amount(found.r5_minus_r20, OHMS)),
        ("Resonant frequency", amount(found.resonant_frequency_hz, "Hz")),
        ("AX", amount(found.ax, "cmH2O/L")),
        ("Repeatability", _repeatability(visit.repeatability)),
    ]
    heads = ["Recording", "Length (s)", "Left out (s)", "Breaths", "R5", "X5"]
    return paragraphs(
        table(heads, map(_recording_row, visit.measurements), labeled=True),
        table(["Hz", f"R ({OHMS})", f"X ({OHMS})", "Coherence"], spectrum),
        pairs(indices),
        pairs(_within_breath(visit)),
        pairs(_esophageal(visit)),
        pairs(_closures(visit.measurements)),
        pairs(("Note", note) for note in visit.notes),
    )


def _recording_row(each: Measurement) -> list[str]:
    times = (f"{each.duration_s:.1f}", f"{each.artifact_s:.1f}")
    values = (number(each.indices.r5), number(each.indices.x5))
    return [each.recording, *times, f"{len(each.breaths)}", *values]


def _repeatability(found: Repeatability) -> str:
    if found.r5_variation is None:
        return "-"
    verdict = {True: "within", False: "beyond", None: "too few recordings for"}[found.acceptable]
    return f"R5 varies by {found.r5_variation:.1%}: {verdict} the ERS limit of {found.limit:.0%}"


def _within_breath(visit: Visit) -> Iterator[tuple[str, str]]:
    mean = visit.within_breath
    if mean.frequency_hz is None:
        return
    yield "Within the breath", f"at {mean.frequency_hz:g} Hz, in {OHMS}"
    yield "R in, out", f"{number(mean.r_insp)}, {number(mean.r_exp)}"
    yield "X in, out", f"{number(mean.x_insp)}, {number(mean.x_exp)}"
    yield "ΔX", number(mean.delta_x)
    yield "Lowest X out", number(mean.x_exp_min)
    yield "X peak to peak", number(mean.x_peak_to_peak)
    if mean.flow_limited is not None:
        volume = f"{mean.limited_volume_share:.0%} of the tidal volume"
        yield "Flow-limited", f"{mean.flow_limited:.0%} of the breaths, {volume}"
        yield "Lung resistance", number(mean.rl_insp)


def _esophageal(visit: Visit) -> Iterator[tuple[str, str]]:
    mean = visit.within_breath
    if mean.resistive_work_j is None:
        return
    for method, rl, elastance in (
        ("Regression", mean.rl_insp_regression, mean.elastance_regression),
        ("Mead-Whittenberger", mean.rl_insp_loop, mean.elastance_loop),
    ):
        yield method, f"RL {amount(rl, OHMS)}, elastance {amount(elastance, 'cmH2O/L')}"
    yield "Resistive work", f"{mean.resistive_work_j:.3f} J a breath"
    if mean.flow_limited_loop is not None:
        yield "Limited by the loop", f"{mean.flow_limited_loop:.0%} of the breaths"
    if agreement := visit.agreement:
        yield "Estimate minus RL", f"{number(agreement.rl_bias)} ± {amount(agreement.rl_sd, OHMS)}"
        if agreement.same_verdict_share is not None:
            yield "Same verdict", f"{agreement.same_verdict_share:.0%} of the breaths"


def _closures(measurements: Sequence[Measurement]) -> Iterator[tuple[str, str]]:
    for each in measurements:
        for event in each.events:
            if event.kind == "glottic_closure":
                place = f"{each.recording}, {event.onset_s:.1f} to {event.end_s:.1f} s"
                evidence = (
                    f"{name} {value if isinstance(value, str) else f'{value:.3g}'}"
                    for name, value in event.evidence.items()
                )
                yield "Glottic closure", f"{place}: {', '.join(evidence)}"
