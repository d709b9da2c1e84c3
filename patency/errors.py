"""The errors that reach a user as a message, never as a traceback."""


class PatencyError(Exception):
    """A failure whose message names the file, the place and the cause."""

    exit_status = 1


class InputError(PatencyError):
    """Bad usage, configuration or input."""

    exit_status = 2


class StorageError(PatencyError):
    """The disk is full or failing."""
