"""What event-detect tells Prometheus about each bed."""

import time
import typing
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from prometheus_client import Counter

from patency.data.findings import Airway, Event, Kind
from patency.data.frames import Vitals
from patency.dataflow.metrics import StageMetrics

STALE_AFTER_S = 5.0
"""Older values are no longer exported, so a stalled bed never looks like a quiet one."""

_GAUGES: dict[str, tuple[str, Callable[[Vitals], float | None]]] = {
    "signal_quality_ratio": (
        "Share of the last 10 s that can be scored.",
        lambda v: v.signal_quality,
    ),
    "forcing_on": ("Whether the forced oscillation is seen.", lambda v: v.forced),
    "breathing_rate_hertz": (
        "Breaths a second.",
        lambda v: v.breaths_per_minute and v.breaths_per_minute / 60,
    ),
    "impedance_magnitude": ("|Z| in cmH2O*s/L.", lambda v: v.z_abs),
    "impedance_phase_radians": ("Phase of the impedance.", lambda v: v.phase_rad),
    "apnea_duration_seconds": ("Length of the apnea under way, or 0.", lambda v: v.apnea_s),
    "respiratory_event_index": (
        "Apneas and hypopneas per valid hour, over the last hour.",
        lambda v: v.recent_rei,
    ),
    "leak_liters_per_second": ("Unintended leak.", lambda v: v.leak_l_s),
    "signal_lost": ("Whether the signal is missing or stuck.", lambda v: _is(v, "signal_loss")),
    "mask_off": ("Whether the mask is off.", lambda v: _is(v, "mask_off")),
    "leak_active": ("Whether a leak event is under way.", lambda v: _is(v, "leak")),
}
_AIRWAYS: dict[str, Sequence[str]] = {
    "apnea": typing.get_args(Airway),
    "hypopnea": typing.get_args(Airway),
    "obstruction": ["closed"],
    "glottic_closure": ["closed"],
}


class BedMetrics:
    def __init__(self, metrics: StageMetrics, beds: Sequence[str]) -> None:
        self._latest: dict[str, tuple[float, Vitals | None]] = dict.fromkeys(beds, (0.0, None))
        self._events = Counter(
            "patency_events", "Events raised.", ["bed", "kind", "airway"], registry=metrics.registry
        )
        for bed in beds:
            # From 0, or Prometheus's increase() would miss the first event of each kind.
            for kind in typing.get_args(Kind):
                for airway in _AIRWAYS.get(kind, ["unknown"]):
                    self._events.labels(bed, kind, airway)
        for name, (meaning, read) in _GAUGES.items():
            metrics.watch_each(name, meaning, ["bed"], partial(self._fresh, read))
        metrics.watch_each(
            "bed_info", "A bed that is configured.", ["bed"], lambda: [([bed], 1) for bed in beds]
        )
        metrics.watch_each(
            "bed_last_block_timestamp_seconds",
            "When the bed's latest block was scored.",
            ["bed"],
            lambda: [([bed], at or None) for bed, (at, _) in list(self._latest.items())],
        )

    def update(self, bed: str, events: Sequence[Event], vitals: Vitals) -> None:
        self._latest[bed] = time.time(), vitals
        for event in events:
            self._events.labels(bed, event.kind, event.airway).inc()

    def _fresh(
        self, read: Callable[[Vitals], float | None]
    ) -> Iterator[tuple[list[str], float | None]]:
        for bed, (at, vitals) in list(self._latest.items()):
            if vitals and time.time() - at < STALE_AFTER_S:
                yield [bed], read(vitals)


def _is(vitals: Vitals, kind: Kind) -> bool:
    return any(alarm.kind == kind for alarm in vitals.active)
