"""The [current_meter] table."""

from cumec.data.site.table import Table


class CurrentMeterTable(Table):
    """The current-meter section."""
