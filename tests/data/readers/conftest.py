import pytest

from cumec.data.readers import read
from cumec.data.site import parse_site


@pytest.fixture
def opened(tmp_path):
    """Read a file with this content, under a name that says nothing of its format."""

    def run(content, site="", selection=None):
        path = tmp_path / "table.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, parse_site(site), selection)

    return run
