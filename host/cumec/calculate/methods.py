"""The methods that give a discharge, by name."""

import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from cumec.data.dataset import Selection
from cumec.data.site import Site
from cumec.errors import CumecError, suggest
from cumec.methods.result import Result

METHODS = ("gibson", "current-meter", "acoustic", "tracer", "winter-kennedy")


class EntryPoint(Protocol):
    """From files and a site to a discharge."""

    def __call__(
        self, paths: Sequence[str | Path], site: Site, selection: Selection | None = None
    ) -> Result: ...


def entry_point(method: str) -> EntryPoint:
    """Return a method's calculation, which is imported only now."""
    if method not in METHODS:
        raise CumecError(f'"{method}" is not a method. {suggest(method, METHODS)}')
    name = method.replace("-", "_")
    return getattr(importlib.import_module(f"cumec.calculate.{name}"), name)
