"""The [acoustic] table."""

from cumec.data.site.table import Table


class AcousticTable(Table):
    """The acoustic section."""
