"""The one place that calls ruptures, whose import is too costly to make before it is needed."""

from importlib import import_module
from types import ModuleType

from patency.data.arrays import Floats


def load_ruptures() -> ModuleType:
    return import_module("ruptures")


def change_point(values: Floats, shortest: int) -> int:
    """The index at which the mean changes most, with at least `shortest` values on each side."""
    search = load_ruptures().KernelCPD(kernel="linear", min_size=shortest)
    return int(search.fit(values).predict(n_bkps=1)[0])
