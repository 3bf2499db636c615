"""A result as JSON."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cumec.methods.result import Result
from cumec.methods.uncertainty import expanded_percent

__all__ = ["as_dict"]


def as_dict(result: Result) -> dict[str, Any]:
    """Return the object that `--json` prints."""
    return plain(
        {
            "method": result.method,
            result.key: result.value,
            "status": result.status,
            "uncertainty_percent": result.uncertainty_percent if result.budget else None,
            **{
                f"{kind}_uncertainty_percent": expanded_percent(s for s in result.budget if s.kind == kind)
                for kind in ("random", "systematic")
            },
            **result.details,
            "budget": [
                {
                    "source": source.name,
                    "kind": source.kind,
                    "percent": source.percent,
                    "default": source.default,
                }
                for source in result.budget
            ],
            "checks": [vars(check) for check in result.checks],
            "notes": result.notes,
        }
    )


def plain(value: Any) -> Any:
    """Return a value in JSON's own types. What is not a finite number becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def dumps(value: Any) -> str:
    """Return strict JSON in ASCII, which any Windows pipe carries."""
    return json.dumps(plain(value), indent=2, allow_nan=False)
