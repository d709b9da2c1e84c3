"""The errors that reach a user as a message, never as a traceback."""


class PatencyError(Exception):
    """A failure whose message names the file, the place and the cause."""

    exit_status = 1


class InputError(PatencyError):
    """Bad usage, configuration or input."""

    exit_status = 2


class StorageError(PatencyError):
    """The disk is full or failing."""


def describe_crash(error: BaseException) -> str:
    """An exception that nobody expected, in one line."""
    place = error.__traceback__
    while place and place.tb_next:
        place = place.tb_next
    where = f" in {place.tb_frame.f_code.co_filename}, line {place.tb_lineno}" if place else ""
    return f"{type(error).__name__}: {error!s:.500}{where}"
