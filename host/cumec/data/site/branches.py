"""The [branches] table."""

from cumec.data.site.table import Table


class BranchTable(Table):
    """One branch."""
