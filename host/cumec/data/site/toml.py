"""Reading a TOML file into tables, with errors that name the key."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from cumec.data.site.table import Table
from cumec.errors import CumecError, located

T = TypeVar("T", bound=Table)


def read_toml_text(path: Path) -> str:
    """Return the text of a TOML file."""
    return path.read_text(encoding="utf-8-sig")


def parse_toml(text: str, source: object) -> dict[str, Any]:
    """Return the raw tables of a TOML text."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise CumecError(f"{source}: {error}. Correct that line; the file must be TOML.") from None


def validate(model: type[T], raw: Any, source: object) -> T:
    """Check raw tables against a model."""
    with located(source):
        try:
            return model.model_validate(raw)
        except ValidationError as error:
            raise CumecError("\n".join(_explain(problem) for problem in error.errors()[:8])) from None


def _explain(problem: Any) -> str:
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
    if problem["type"] == "missing":
        cause = "this key is missing. Add it."
    elif problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    else:
        cause = f"{problem['msg']}, not {problem['input']!r}."
    return f"{place.lstrip('.')}: {cause}" if place else cause
