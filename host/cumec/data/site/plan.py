"""The [plan] table."""

from cumec.data.site.table import Table


class PlanTable(Table):
    """The candidate sections."""
