"""The [tracer] table."""

from cumec.data.site.table import Table


class TracerTable(Table):
    """The injection."""
