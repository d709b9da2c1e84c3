"""The head of the chain: sends each bed's samples down, and again whenever a lane is given up."""

from __future__ import annotations

import random
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field

from patency.dataflow.messages import Kind, Message
from patency.dataflow.metrics import StageMetrics
from patency.dataflow.roles import Intake
from patency.errors import StorageError

OFFER_EVERY_S = 0.1
TICK_AFTER_S = 0.5
LIVE_CHECKPOINT_S, REPLAY_CHECKPOINT_S = 4.0, 0.7
"""Of wall time, on average. Beds vary it, so that they do not all commit at once."""
CHECKPOINT_EVERY_SIGNAL_S = 1800.0
IN_FLIGHT_SIGNAL_S = 1500.0
IN_FLIGHT_MESSAGES = 128
ALARMS_UNSERVED_S = 3.0
"""A live bed waits this long for the tail, and then gets a lane for its alarms alone."""
ALARM_WARM_UP_S = 120.0
RETRY_FAILED_S = 30.0
LAST_WORD_S = 20.0
"""A live night that has ended waits this long for the disk and the tail."""


@dataclass
class Lane:
    number: int
    position: int
    recorded: bool
    sent_at: float
    checkpoint_due_at: float = 0.0
    checkpoint_position: int = 0
    seq: int = 0
    acknowledged_seq: int = 0
    acknowledged_position: int = 0
    following: bool = False
    """It has caught up with a live bed, and no longer waits for the tail."""
    ended: bool = False


@dataclass
class Bed:
    intake: Intake
    served_at: float
    offered: int = field(default_factory=lambda: secrets.randbits(62))
    offer_due_at: float = 0.0
    record: Lane | None = None
    alarms: Lane | None = None
    stored: int = 0
    done: bool = False
    failed: bool = False


class Head:
    def __init__(
        self, intakes: Sequence[Intake], metrics: StageMetrics, now: float, *, live: bool
    ) -> None:
        self.beds = {intake.bed: Bed(intake, now) for intake in intakes}
        self._metrics = metrics
        self._live = live
        self._moved_at = now
        self.busy = False
        """The last step got somewhere, so the next should follow at once."""

    @property
    def done(self) -> bool:
        return all(
            (bed.done or (bed.failed and bed.intake.finished)) and not bed.intake.unsaved
            for bed in self.beds.values()
        )

    @property
    def stored_s(self) -> float:
        return sum(bed.stored / bed.intake.rate_hz for bed in self.beds.values())

    @property
    def slowest_s(self) -> float:
        """How far the bed that is furthest behind has been stored."""
        moving = (b for b in self.beds.values() if b.intake.head and not (b.done or b.failed))
        return min((bed.stored / bed.intake.rate_hz for bed in moving), default=0.0)

    @property
    def waiting(self) -> bool:
        """Nothing can move until the tail answers."""
        if self._live:
            return all(bed.intake.finished for bed in self.beds.values())
        return any(
            bed.record is None or not self._has_room(bed, bed.record) or bed.record.ended
            for bed in self.beds.values()
        )

    def stop(self) -> None:
        for bed in self.beds.values():
            bed.intake.stop()

    def step(self, now: float, *, may_send: bool) -> list[Message]:
        """At most one block for each lane, so that no bed holds up another."""
        out: list[Message] = []
        self.busy = False
        for bed in self.beds.values():
            record, intake = bed.record, bed.intake
            self.busy |= intake.poll(wanted=record is not None and record.position >= intake.head)
            if bed.done or not may_send:
                continue
            if record is None and now >= bed.offer_due_at:
                bed.offer_due_at = now + OFFER_EVERY_S * (1 + len(self.beds) / 16)
                out.append(Message(Kind.OFFER, intake.bed, bed.offered, body=intake.opening))
            for lane in (bed.alarms, record):
                if lane:
                    self._advance(bed, lane, now, out)
            if self._live:
                self._keep_alarms_going(bed, now, out)
        if not (self._live and self.waiting):
            self._moved_at = now
        elif now - self._moved_at > LAST_WORD_S:
            raise StorageError(self._unfinished())
        return out

    def receive(self, message: Message, now: float) -> list[Message]:
        bed, kind = self.beds.get(message.bed), message.kind
        out: list[Message] = []
        if bed is None:
            return out
        record = bed.record if bed.record and bed.record.number == message.lane else None
        if record is None and message.lane == bed.offered and kind == Kind.REQUEST:
            bed.offered = secrets.randbits(62)
            bed.record = Lane(message.lane, message.position, True, now)
            self._schedule_checkpoint(bed.record, now)
            out.append(self._open(bed, bed.record, message.states))
        elif kind == Kind.DONE and (record or message.lane == bed.offered):
            bed.done, bed.failed, bed.stored = True, False, message.position
            out += [self._close(bed, lane) for lane in (bed.record, bed.alarms) if lane]
        elif record and kind == Kind.PROGRESS:
            record.acknowledged_seq = message.seq
            record.acknowledged_position = message.position
            bed.failed = bed.failed and message.position <= bed.stored
            if message.position > bed.stored:
                bed.stored, self._moved_at = message.position, now
        elif record and kind in (Kind.LOST, Kind.UNRECORDED, Kind.FAILED):
            self._metrics.rewinds.inc()
            bed.record, bed.failed = None, bed.failed or kind == Kind.FAILED
            bed.offer_due_at = now + (RETRY_FAILED_S if kind == Kind.FAILED else 0)
            if kind == Kind.UNRECORDED and record.following:
                record.recorded, bed.alarms = False, record
            else:
                out.append(self._close(bed, record))
        elif kind in (Kind.LOST, Kind.FAILED) and bed.alarms and bed.alarms.number == message.lane:
            out.append(self._close(bed, bed.alarms))
            bed.alarms = None
        return out

    def _unfinished(self) -> str:
        if any(bed.intake.unsaved for bed in self.beds.values()):
            return "the night ended while the disk was failing; the samples since then are lost"
        return (
            "stage store did not finish the night. Its journal is whole: "
            "score it with 'patency replay NIGHT --out NEW'"
        )

    def _advance(self, bed: Bed, lane: Lane, now: float, out: list[Message]) -> None:
        intake = bed.intake
        behind = lane.position < intake.head
        if (behind or intake.finished) and not lane.ended and self._has_room(bed, lane):
            piece = intake.read(lane.position)
            self._metrics.handled(piece.end - lane.position, piece.acquired_at)
            lane.position, lane.ended = piece.end, not behind
            message = self._next(bed, lane, Kind.DATA if behind else Kind.LAST, now)
            message.body, message.acquired_at = piece.body, piece.acquired_at
            # Short blocks are acknowledged in batches, well before the window fills.
            message.acknowledge = not lane.following and (intake.block_s > 10 or lane.seq % 16 == 0)
            message.acknowledge |= not lane.following and not piece.acquired_at
            out.append(message)
            since_s = (lane.position - lane.checkpoint_position) / intake.rate_hz
            due = now >= lane.checkpoint_due_at or since_s >= CHECKPOINT_EVERY_SIGNAL_S
            if lane.recorded and due and behind:
                self._schedule_checkpoint(lane, now)
                out.append(self._next(bed, lane, Kind.CHECKPOINT, now))
        elif now - lane.sent_at >= TICK_AFTER_S:
            out.append(self._next(bed, lane, Kind.TICK, now))

    def _has_room(self, bed: Bed, lane: Lane) -> bool:
        if lane.following or not lane.recorded:
            return True
        ahead_s = (lane.position - lane.acknowledged_position) / bed.intake.rate_hz
        unanswered = lane.seq - lane.acknowledged_seq
        return unanswered < IN_FLIGHT_MESSAGES and (ahead_s < IN_FLIGHT_SIGNAL_S or unanswered < 3)

    def _keep_alarms_going(self, bed: Bed, now: float, out: list[Message]) -> None:
        record, intake = bed.record, bed.intake
        if record and record.position >= intake.head:
            record.following = True
            if bed.alarms:
                out.append(self._close(bed, bed.alarms))
                bed.alarms = None
        if bed.alarms or (record and record.following):
            bed.served_at = now
        elif now - bed.served_at > ALARMS_UNSERVED_S and not intake.finished:
            position = max(0, intake.head - round(ALARM_WARM_UP_S * intake.rate_hz))
            bed.alarms = Lane(secrets.randbits(62), position, False, now)
            out.append(self._open(bed, bed.alarms, {}))

    def _schedule_checkpoint(self, lane: Lane, now: float) -> None:
        every_s = LIVE_CHECKPOINT_S if self._live else REPLAY_CHECKPOINT_S
        lane.checkpoint_position = lane.position
        lane.checkpoint_due_at = now + every_s * random.uniform(0.75, 1.25)

    def _open(self, bed: Bed, lane: Lane, states: dict[str, bytes]) -> Message:
        lane.acknowledged_position = lane.position
        message = self._next(bed, lane, Kind.OPEN, lane.sent_at)
        message.body, message.states = bed.intake.opening, states
        return message

    def _close(self, bed: Bed, lane: Lane) -> Message:
        return self._next(bed, lane, Kind.CLOSE, lane.sent_at)

    @staticmethod
    def _next(bed: Bed, lane: Lane, kind: Kind, now: float) -> Message:
        lane.seq += 1
        lane.sent_at = now
        return Message(kind, bed.intake.bed, lane.number, lane.seq, lane.position, lane.recorded)
