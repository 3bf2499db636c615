"""Viper's pointer types. MicroPython's compiler knows them by name; this is what they mean to CPython."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ptr8: "Any" = memoryview
ptr16: "Any" = memoryview
ptr32: "Any" = memoryview
