"""The [efficiency] table."""

from cumec.data.site.table import Table


class EfficiencyTable(Table):
    """The unit."""
