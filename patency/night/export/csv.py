"""The contract's tables as CSV."""

from pathlib import Path

from patency.formats.csv import write_table
from patency.night.reader import StoredNight
from patency.night.tables import TABLES


def write(night: StoredNight, folder: Path) -> list[Path]:
    paths = [folder / f"{name}.csv" for name in TABLES]
    for path, table in zip(paths, TABLES.values(), strict=True):
        write_table(path, table.columns, table.batches(night))
    return paths
