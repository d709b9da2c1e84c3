"""Plain tables, in which an unknown value is a dash."""

from collections.abc import Iterable

from patency.text import printable

OHMS = "cmH2O·s/L"


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:z.2f}"


def amount(value: float | None, unit: str) -> str:
    return "-" if value is None else f"{number(value)} {unit}"


def table(heads: list[str], rows: Iterable[list[str]], *, labeled: bool = False) -> str:
    """Numbers stand to the right. With `labeled`, the first column is text."""
    lines = [heads, *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = ["<" if labeled else ">", *">" * (len(heads) - 1)]
    layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    return "\n".join(layout.format(*line) for line in lines)


def pairs(entries: Iterable[tuple[str, str]]) -> str:
    rows = list(entries)
    width = max((len(name) for name, _ in rows), default=0)
    return "\n".join(f"{name:<{width}}  {printable(text)}" for name, text in rows)


def paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))
