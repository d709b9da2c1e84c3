"""The one protocol behind every file, device and simulator."""

from collections.abc import Generator
from typing import Protocol

from patency.data.recording import Block, RecordingInfo


class Source(Protocol):
    """Built as `Class(settings)`, where `Class.Settings` is a frozen dataclass.

    Building one checks its settings and raises `InputError`; it neither waits nor connects.
    """

    @property
    def info(self) -> RecordingInfo: ...

    @property
    def live(self) -> bool:
        """True when samples arrive by the clock and cannot be read again.

        A source that is not live gives the same samples each time it is built.
        """

    def blocks(self) -> Generator[Block | None, None, None]:
        """Consecutive blocks from sample 0, of any length up to a few megabytes.

        A live source never waits: it yields None when nothing has arrived, and goes on
        yielding gap blocks by the clock while its device is silent. Closing the generator
        releases whatever it opened.
        """
