"""The report's numbers, in words."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from patency.data.findings import Event
from patency.night.reader import StoredNight
from patency.night.summary import Summary
from patency.views.report.graphs import Graph
from patency.views.report.wording import UNKNOWN, duration, number, percent

Graphs = Mapping[str, Graph]

_PERCENTILES = (5, 50, 95)
_MOST_CAUSES = 5
_LOW_SPO2 = 90


@dataclass(frozen=True)
class Figure:
    name: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class Spread:
    name: str
    unit: str
    percentiles: list[str]


def tiles(summary: Summary, graphs: Graphs) -> list[Figure]:
    valid = f"{percent(summary.valid_s, summary.recorded_s)} of {duration(summary.recorded_s)}"
    found = [
        Figure(
            "REI",
            number(summary.rei),
            "nothing could be scored" if summary.rei is None else "events per valid hour",
        ),
        Figure("Valid time", duration(summary.valid_s), valid if summary.recorded_s else ""),
        _by_airway(summary, "apnea", closed="closed"),
        _by_airway(summary, "hypopnea", closed="narrowed"),
    ]
    if summary.warnings:
        followed = sum(warning.lead_s is not None for warning in summary.warnings)
        lead = f", median lead {summary.median_lead_s:.0f} s" if followed else ""
        found.append(
            Figure("Collapse warnings", f"{len(summary.warnings):,}", f"{followed} borne out{lead}")
        )
    if summary.flow_limited_share is not None:
        share = percent(summary.flow_limited_share, 1)
        found.append(Figure("Flow-limited", share, "of the breathing time"))
    if spo2 := graphs.get("spo2"):
        low_s = np.count_nonzero(spo2.values < _LOW_SPO2) / spo2.rate_hz
        remark = f"{duration(low_s)} under {_LOW_SPO2}%"
        found.append(Figure("Lowest SpO₂", f"{np.nanmin(spo2.values):.0f}%", remark))
    for key in ("pressure", "leak"):
        if (graph := graphs.get(key)) and len(found) < 7:
            _, median, high = _spread(graph).percentiles
            found.append(Figure(graph.name, median, f"{graph.unit}, median; 95%: {high}"))
    return found


def _by_airway(summary: Summary, kind: str, *, closed: str) -> Figure:
    count, airways = summary.counts[kind], summary.counts_by_airway[kind]
    words = {"closed": closed, "unknown": "airway unknown"}
    split = ", ".join(f"{n} {words.get(airway, airway)}" for airway, n in airways.items() if n)
    return Figure(
        f"{kind.title()}s", UNKNOWN if summary.rei is None and not count else f"{count:,}", split
    )


def statistics(graphs: Graphs) -> list[Spread]:
    return [_spread(graph) for graph in graphs.values() if graph.key != "flow"]


def _spread(graph: Graph) -> Spread:
    values = np.percentile(graph.values[np.isfinite(graph.values)], _PERCENTILES)
    return Spread(graph.name, graph.unit, [number(value, graph.decimals) for value in values])


def quality(
    night: StoredNight, summary: Summary, events: Sequence[Event], graphs: Graphs
) -> list[Figure]:
    lost_s: Counter[str] = Counter()
    for event in events:
        if event.kind == "signal_loss":
            lost_s[f"No signal: {event.evidence.get('cause', 'unknown cause')}"] += event.duration_s  # type: ignore[assignment]
        elif event.kind == "mask_off":
            lost_s["Mask off"] += event.duration_s  # type: ignore[assignment]
    if night.unusable_since_s is not None:
        lost_s["Unusable at the end"] += night.recorded_s - night.unusable_since_s  # type: ignore[assignment]
    times_s = [("Valid", summary.valid_s), *lost_s.most_common(_MOST_CAUSES)]
    if (z := graphs.get("z")) and z.unmeasured is not None:
        measured = np.count_nonzero(np.isfinite(z.values))
        times_s.append(("Forcing on", (measured + np.count_nonzero(z.unmeasured)) / z.rate_hz))
        times_s.append(("Impedance valid", measured / z.rate_hz))
    return [
        *(
            Figure(name, duration(s), percent(min(s, night.recorded_s), night.recorded_s))
            for name, s in times_s
        ),
        Figure("Forcing", ", ".join(f"{f:.3g} Hz" for f in night.frequencies_hz) or "none found"),
        Figure("Sample rate", f"{night.info.rate_hz:g} Hz"),
        Figure("Breaths", f"{summary.breaths:,}"),
    ]


def absent(graphs: Graphs) -> list[str]:
    """What a reader would look for, and this night does not have."""
    expected = {
        "flow": "flow",
        "pressure": "pressure",
        "z": "impedance",
        "spo2": "SpO₂",
        "leak": "leak",
    }
    missing = [name for key, name in expected.items() if key not in graphs]
    return missing if {"delta_x", "flattening"} & set(graphs) else [*missing, "flow limitation"]
