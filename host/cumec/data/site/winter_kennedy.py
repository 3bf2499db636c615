"""The [winter_kennedy] table."""

from cumec.data.site.table import Table


class WinterKennedyTable(Table):
    """The index taps."""
