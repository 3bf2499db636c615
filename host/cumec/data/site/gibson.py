"""The [gibson] table."""

from cumec.data.site.table import Table


class GibsonTable(Table):
    """The pressure-time section."""
