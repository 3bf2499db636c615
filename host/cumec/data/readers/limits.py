"""How large a table may be. Recordings are read in parts and have no limit."""

from cumec.errors import CumecError

MOST_BYTES = 2_000_000_000
MOST_WORKBOOK_BYTES = 500_000_000
"""Once unpacked."""
MOST_SHEET_CELLS = 30_000_000
MOST_VALUES = 250_000_000
MOST_COLUMNS = 2000
MOST_LINE_BYTES = 100_000


def refuse_over(amount: int, limit: int, what: str) -> None:
    """Refuse an amount past its limit."""
    if amount > limit:
        raise CumecError(
            f"it has {amount:,} {what}, and the limit is {limit:,}. "
            "Save only the part that you need, or save it again if it is damaged."
        )
