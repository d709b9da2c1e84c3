"""Recordings on the disk, as one night."""

from patency.sources.files.source import FileSource

__all__ = ["FileSource"]
