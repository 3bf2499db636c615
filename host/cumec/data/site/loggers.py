"""The [loggers] table."""

from cumec.data.site.table import Table


class LoggerTable(Table):
    """One logger."""
