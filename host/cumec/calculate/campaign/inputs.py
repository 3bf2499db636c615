"""The files that a campaign's results rest on."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from cumec.calculate.campaign.outcome import Input
from cumec.data.campaign import Campaign, with_settings
from cumec.data.recording import is_recording, stored_site, was_simulated
from cumec.data.site import Site
from cumec.errors import CumecError


def input_paths(campaign: Campaign, site: Site) -> list[Path]:
    """Return every file that is read, each once."""
    paths = [campaign.source, campaign.path(campaign.site)]
    paths += [campaign.path(campaign.points_file)] if campaign.points_file else []
    for point in campaign.points:
        for run in point.runs:
            paths += map(campaign.path, run.file)
            own = with_settings(site, run.settings, f'{campaign.source}: point "{point.name}", settings')
            if run.method == "gibson" and run.file and own.gibson:
                paths += map(own.path, own.gibson.velocity_fields)
        paths += map(campaign.path, point.readings.file if point.readings else ())
    return list({path.resolve(): path for path in paths}.values())


def described(path: Path, campaign: Campaign, site: Site) -> Input:
    """Return a file's name, size and hash."""
    name = path.as_posix()
    with suppress(ValueError):  # on another drive
        name = Path(os.path.relpath(path, campaign.source.parent)).as_posix()
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            remark = _remark(path, campaign, site)
            return Input(path, name, file.tell(), digest, remark, simulated=_is_simulated(path))
    except OSError as error:
        return Input(path, name, None, None, f"{error.strerror}.")


def _is_simulated(path: Path) -> bool:
    with suppress(CumecError):  # the run's refusal says what is wrong with it
        return is_recording(path) and was_simulated(path)
    return False


def _remark(path: Path, campaign: Campaign, site: Site) -> str:
    if campaign.sheet_notes and path == campaign.path(campaign.points_file or ""):
        return " ".join(campaign.sheet_notes)
    with suppress(CumecError):  # the run's refusal says what is wrong with it
        if is_recording(path) and stored_site(path) not in (None, site.text):
            return "The site file has been edited since this was recorded."
    return ""
