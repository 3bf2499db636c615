"""The [files] table."""

from cumec.data.site.table import Table


class FilesTable(Table):
    """How to read ambiguous files."""
