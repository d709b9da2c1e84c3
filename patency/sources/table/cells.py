"""One line as cells, and one cell as a number. The slow, tolerant way."""

import csv
import math
import re

SPACES = " "
"""As a delimiter: any run of blanks."""
DELIMITERS = ("\t", ";", ",", "|", SPACES)

_MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", ".", "?"))
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+")
_GROUP_MARK = re.compile(r"(?<=\d)['’ \u00a0\u202f](?=\d{3}(?:\D|$))")
_COMMENT_MARKS = ("#", "%", "//")


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if delimiter == SPACES else delimiter)
    else:
        line = line.strip() if delimiter == SPACES else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS) and not line.lstrip().startswith("#N/A")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def number(cell: str, *, decimal_comma: bool = True) -> float:
    """NaN where there is none. `decimal_comma` decides only what 1,234 means."""
    if not _NUMBER.fullmatch(cell):
        cell = _GROUP_MARK.sub("", cell.lstrip("'")).replace("−", "-")
        if not _NUMBER.fullmatch(cell):
            return math.nan
    if "," in cell:
        groups = cell.rfind(".") > cell.rfind(",") or cell.count(",") > 1
        if groups or (not decimal_comma and _GROUPED.fullmatch(cell)):
            cell = cell.replace(",", "")
        else:
            cell = cell.replace(".", "").replace(",", ".")
    try:
        value = float(cell)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def uses_decimal_comma(cells: list[str]) -> bool:
    """False only where the numbers have points, and any comma in them could be grouping."""
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    proven = any(
        cell.rfind(",") > cell.rfind(".") and not _GROUPED.fullmatch(cell) for cell in numbers
    )
    return proven or not any("." in cell for cell in numbers)
