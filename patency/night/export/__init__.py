"""Writes a night in other programs' formats. A format is one module with `write(night, folder)`."""

import importlib
import json
from dataclasses import asdict
from pathlib import Path

from patency.dataflow.private import owner_only
from patency.errors import InputError
from patency.night.reader import StoredNight
from patency.night.summary import summarize
from patency.night.tables import rounded

FORMATS = {
    "csv": "patency.night.export.csv",
}


def export(night: StoredNight, folder: Path, format_name: str = "csv") -> list[Path]:
    """The format's files and `summary.json`. Gives their paths."""
    if format_name not in FORMATS:
        raise InputError(f"no format {format_name!r}; allowed: {', '.join(FORMATS)}")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: a file, where --to needs a folder")
    with owner_only():
        folder.mkdir(parents=True, exist_ok=True)
        written: list[Path] = importlib.import_module(FORMATS[format_name]).write(night, folder)
        summary = folder / "summary.json"
        text = json.dumps(rounded(asdict(summarize(night))), indent=2)
        summary.write_text(text + "\n", encoding="utf-8")
    return [*written, summary]
