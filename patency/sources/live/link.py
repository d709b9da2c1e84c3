"""One connection to a device, and the dialing that must never hold up the other beds."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

from patency.data.arrays import Floats
from patency.text import printable

_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.1, 2.0


@dataclass(frozen=True)
class Batch:
    rows: Floats
    """One for each sample: flow, pressure if there is any, then the channels. Standard units."""
    more: bool = False
    """True when newer samples are already waiting behind these."""


class Link(Protocol):
    def poll(self) -> Batch | None:
        """What has arrived, at once. Raises when the connection is over."""

    def close(self) -> None: ...


class Dialer:
    """Keeps a link open. Looking up a name or opening a port can take seconds, so each attempt
    runs in a thread of its own."""

    def __init__(self, connect: Callable[[], Link]) -> None:
        self.trouble: str | None = None
        """Why there is no link, once an attempt or a link has failed."""
        self._connect = connect
        self._link: Link | None = None
        self._attempt: Future[Link] | None = None
        self._retry_at_s = 0.0
        self._wait_s = _FIRST_WAIT_S

    def poll(self, now_s: float) -> Batch | None:
        try:
            if self._link is None:
                self._dial(now_s)
            batch = self._link.poll() if self._link else None
        except Exception as error:  # Drivers raise all sorts, and one bed must not stop a ward.
            self.hang_up(now_s, getattr(error, "strerror", None) or str(error) or repr(error))
            return None
        if batch is not None:
            self._wait_s = _FIRST_WAIT_S
        return batch

    @property
    def connected(self) -> bool:
        return self._link is not None

    def hang_up(self, now_s: float, trouble: str) -> None:
        if self._link is not None:
            threading.Thread(target=_close, args=(self._link,), daemon=True).start()
        self.trouble, self._link = printable(trouble)[:300], None
        self._retry_at_s = now_s + self._wait_s
        self._wait_s = min(2 * self._wait_s, _LONGEST_WAIT_S)

    def close(self) -> None:
        if self._link is not None:
            _close(self._link)
        if self._attempt is not None:
            self._attempt.add_done_callback(_discard)

    def _dial(self, now_s: float) -> None:
        if self._attempt is None and now_s >= self._retry_at_s:
            self._attempt = Future()
            # A daemon, unlike a pool's thread, cannot delay the program's exit.
            threading.Thread(target=self._try, args=(self._attempt,), daemon=True).start()
        elif self._attempt is not None and self._attempt.done():
            attempt, self._attempt = self._attempt, None
            self._link, self.trouble = attempt.result(), None

    def _try(self, attempt: Future[Link]) -> None:
        try:
            attempt.set_result(self._connect())
        except Exception as error:
            attempt.set_exception(error)


def _close(link: Link) -> None:
    with suppress(OSError):
        link.close()


def _discard(attempt: Future[Link]) -> None:
    if attempt.exception() is None:
        _close(attempt.result())
