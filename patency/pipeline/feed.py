"""The event feed: what event-detect finds, published the moment that it is found.

Each message is two frames: a topic `TYPE/BED/`, and a msgpack map. docs/feed.md has the fields.
"""

from __future__ import annotations

import contextlib
import logging
import time
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import msgpack
import numpy as np
import zmq

from patency.data.findings import Alarm, Event
from patency.data.frames import Scored, frame_rate_hz
from patency.dataflow.links import socket_file
from patency.dataflow.private import write_private
from patency.dataflow.transport import waiting
from patency.errors import PatencyError
from patency.night.header import FEED_ADDRESS, NightHeader
from patency.pipeline.job import Surroundings

log = logging.getLogger(__name__)

FEED_VERSION = 1
_LONGEST_TRACE_S = 120.0


class Feed:
    """A subscriber that falls behind loses messages. It never slows the pipeline."""

    def __init__(self, surroundings: Surroundings) -> None:
        job, network = surroundings.job, surroundings.network
        self._live = job.live
        private = socket_file(Path(job.sockets), "feed")
        self._topics: dict[zmq.Socket[bytes], set[bytes]] = {}
        for address in (private, job.pipeline.links.feed if job.live else None):
            if address and address != "auto":
                try:
                    socket = network.bind(zmq.XPUB, address, "feed", high_water_mark=5000)
                    self._topics[socket] = set()
                except PatencyError as error:
                    log.warning("no event feed there: %s", error)
        with contextlib.suppress(OSError):
            write_private(Path(job.out, FEED_ADDRESS), private.encode())

    def publish(
        self, header: NightHeader, findings: Sequence[Event | Alarm], scored: Scored
    ) -> None:
        for socket, topics in self._topics.items():
            for frame in waiting(socket):
                if frame[:1] == b"\x01":
                    topics.add(frame[1:])
                elif frame[:1] == b"\x00":
                    topics.discard(frame[1:])
        for finding in findings:
            self._send("event" if isinstance(finding, Event) else "alarm", header, asdict(finding))
        topic = _topic("trace", header)
        if any(topic.startswith(prefix) for topics in self._topics.values() for prefix in topics):
            self._send("trace", header, _trace(header, scored))

    def _send(self, kind: str, header: NightHeader, fields: dict[str, Any]) -> None:
        common = {
            "version": FEED_VERSION,
            "bed": header.bed,
            "start": header.info.start,
            "live": self._live,
            "sent_at": time.time(),
        }
        payload = msgpack.packb(common | fields, default=lambda value: value.item())
        for socket in self._topics:
            socket.send_multipart([_topic(kind, header), payload])


def _topic(kind: str, header: NightHeader) -> bytes:
    return f"{kind}/{header.bed}/".encode()


def _trace(header: NightHeader, scored: Scored) -> dict[str, Any]:
    breathing, rate_hz = scored.breathing, frame_rate_hz(header.info.rate_hz)
    skipped = max(0, len(breathing.flow) - round(_LONGEST_TRACE_S * rate_hz))
    tones = sorted(scored.impedances, key=lambda tone: (not tone.valid.any(), tone.frequency_hz))
    tracks = {
        "flow": breathing.flow,
        "pressure": breathing.pressure,
        "z_abs": np.abs(tones[0].z) if tones else None,
        "phase_rad": np.angle(tones[0].z) if tones else None,
        "spo2": breathing.spo2,
    }
    return {
        "first_s": (breathing.first + skipped) / rate_hz,
        "rate_hz": rate_hz,
        "frequency_hz": tones[0].frequency_hz if tones else None,
        "has_units": header.info.flow_calibrated and header.info.pressure_calibrated,
        "vitals": asdict(scored.vitals),
        **{name: None if v is None else v[skipped:].tolist() for name, v in tracks.items()},
    }
