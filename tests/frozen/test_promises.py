"""What a release offered stays: its site files mean the same, and its flags, keys and arguments are there."""

import json
from pathlib import Path

import pytest

from cumec.data.site import load_site
from tests.surface import surface

FROZEN = Path(__file__).parent


def test_a_site_file_of_version_1_means_what_it_did():
    meant = json.loads((FROZEN / "site-1.json").read_text(encoding="utf-8"))
    assert (
        load_site(FROZEN / "site-1.toml").model_dump(mode="json", exclude_unset=True, warnings=False) == meant
    )


@pytest.mark.parametrize("release", sorted(FROZEN.glob("surface-*.json")), ids=lambda path: path.stem)
def test_nothing_that_a_release_made_public_is_gone_and_nothing_new_is_required(release):
    now = surface()
    for owner, words in json.loads(release.read_text(encoding="utf-8")).items():
        assert [word for word in words if word not in now[owner] and f"{word}=" not in now[owner]] == [], (
            owner
        )
        assert [
            word for word in now[owner] if ":" in word and not word.endswith("=") and word not in words
        ] == []
