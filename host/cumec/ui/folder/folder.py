"""One test's folder: its site file, its campaign file and its data. Nothing outside it is reached."""

import os
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from cumec.calculate.campaign.inputs import input_paths
from cumec.data.campaign import Campaign, RunTable, load_campaign, with_settings
from cumec.data.site import Site, parse_site
from cumec.data.site.plausible import doubts
from cumec.errors import CumecError
from cumec.ui.folder.document import Document

T = TypeVar("T")

SITE, CAMPAIGN = "site.toml", "campaign.toml"

_NOT_DATA = re.compile(
    r"[.~].*|report(\..*)?\.xlsx|.*\.(toml|html?|png|jpe?g|svg|pdf|part|docx?|md|py|exe|lnk|ini)",
    re.IGNORECASE,
)
_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 60
_FILE_KEYS = ("file", "points_file", "site", "velocity_fields", "pressure_file", "planes")


class File(NamedTuple):
    """A file that may hold measurements."""

    name: str
    size: int
    changed: float


def safe_name(wanted: str) -> str:
    """Return a name that every system can store, and that leads nowhere else.

    >>> safe_name("../80 %: run?.csv"), safe_name("NUL.csv")
    ('-80 %- run-.csv', '_NUL.csv')
    """
    stem, suffix = os.path.splitext(_UNSAFE.sub("-", wanted).strip(". "))  # noqa: PTH122
    name = stem[:_LONGEST_NAME] + suffix[:12]
    return f"_{name}" if not name or _DEVICES.fullmatch(name) else name


def stamp_of(path: Path) -> Hashable:
    """Return something that changes when a file does."""
    try:
        return path, (stat := path.stat()).st_size, stat.st_mtime_ns
    except OSError:
        return path


def _files_named(raw: Any, key: str = "") -> Iterator[str]:
    """Yield the names of files within raw tables, so that each is judged before anything looks at it."""
    if isinstance(raw, dict):
        for name, value in raw.items():
            yield from _files_named(value, name)
    elif isinstance(raw, list):
        for value in raw:
            yield from _files_named(value, key)
    elif isinstance(raw, str) and key in _FILE_KEYS:
        yield raw


class Folder:
    """What the files hold just now. `refresh` looks again."""

    def __init__(self, path: Path, root: Path) -> None:
        self.path, self.root = path, root
        self.campaign_file = Document(self.inside(CAMPAIGN), Campaign)
        self.site_file = Document(self.inside(SITE), Site)
        self.files: list[File] = []
        self.stamp: Hashable = None
        """Changes when any of the files does."""
        self._parsed: dict[str, tuple[Any, Any]] = {}
        self.refresh()

    def refresh(self) -> None:
        """Follow the files."""
        self.campaign_file.refresh()
        with suppress(CumecError):  # which `campaign` reports
            path = self.inside(str(self.campaign_file.get(("site",)) or SITE))
            if path != self.site_file.path:
                self.site_file = Document(path, Site)
        self.site_file.refresh()
        self.files = sorted(self._listed(), key=lambda file: -file.changed)
        self.stamp = self.site_file.text, self.campaign_file.text, tuple(self.files)

    def inside(self, name: str | Path) -> Path:
        """Return the path of a file, which must lie within the workbench's folder, links and all."""
        path = self.path / str(name).replace("\\", "/")
        # The words are judged first: merely to look at \\host\share would be to ask another host.
        with suppress(OSError, ValueError, RuntimeError):
            if Path(os.path.normpath(path)).is_relative_to(self.root) and path.resolve().is_relative_to(
                self.root
            ):
                return path
        raise CumecError(
            f"{name} lies outside {self.root}, and the workbench reaches no further. Copy it in, or open the "
            "workbench on a folder that holds both."
        )

    def free_path(self, wanted: str, within: Path | None = None) -> Path:
        """Return a path in the folder that nothing has yet, as like a name as can be."""
        path = (within or self.path) / safe_name(wanted)
        others = (path.with_name(f"{path.stem}-{number}{path.suffix}") for number in count(2))
        return next(each for each in others if not os.path.lexists(each)) if os.path.lexists(path) else path

    @property
    def site(self) -> Site:
        """The site as it is saved. A file that does not open raises the command line's own error."""
        file = self.site_file
        if file.unreadable:
            raise file.unreadable
        return self._once("site", file.text, lambda: parse_site(file.text, str(file.path)))

    @property
    def units(self) -> str:
        """The units that are displayed: "SI" or "US"."""
        return "US" if self.site_file.get(("display", "units")) == "US" else "SI"

    @property
    def campaign(self) -> Campaign | None:
        """The campaign as it is saved, or None before its first run."""
        file = self.campaign_file
        if file.unreadable:
            raise file.unreadable
        if not self.has_points or not file.text:
            return None
        sheet = file.get(("points_file",))
        read_as = sheet and (stamp_of(self.inside(sheet)), repr(self.site_file.get(("files",))))
        return self._once("campaign", (file.text, read_as), self._load_campaign)

    @property
    def has_points(self) -> bool:
        """Whether the campaign has begun, in its own file or in a spreadsheet."""
        return any(self.campaign_file.get((key,)) for key in ("points", "points_file"))

    def inputs(self, campaign: Campaign) -> list[Path]:
        """Return every file that a campaign reads, unless one lies outside."""

        def judged() -> list[Path]:
            self.named_files([self.site_file.get(("gibson",)), [each.settings for each in campaign_runs]])
            return [self.inside(path) for path in input_paths(campaign, self.site)]

        campaign_runs = [run for point in campaign.points for run in point.runs]
        return self._once("inputs", (campaign, self.site_file.text), judged)

    def named_files(self, tables: Any) -> list[Path]:
        """Return the files that some raw tables of the site name, unless one lies outside."""
        return [self.inside(self.site.path(name)) for name in _files_named(tables)]

    def site_for(self, run: RunTable) -> Site:
        """Return the site with a run's own settings."""
        site, key = self.site, repr(run.settings)
        known = self._once("own sites", (site.text, self.campaign_file.text), dict[str, Site])
        if key not in known:
            known[key] = with_settings(site, run.settings, f"{CAMPAIGN}: settings")
        return known[key]

    def faults(self, file: Document) -> list[CumecError]:
        """Return what is wrong in the site or campaign file, and each value that is not plausible."""
        if file.unreadable or file.faults:
            return [file.unreadable] if file.unreadable else file.faults
        if file is self.campaign_file and not file.get(("points",)):
            return []
        raw = file.raw
        return self._once(file.path.name, repr(raw), lambda: list(doubts(file.model.model_validate(raw), "")))

    def shortened(self, text: str) -> str:
        """Name the files in a message as the folder does."""
        return text.replace(f"{self.path}{os.sep}", "")

    def _load_campaign(self) -> Campaign:
        for name in _files_named(self.campaign_file.raw):
            self.inside(name)
        return load_campaign(self.campaign_file.path)

    def _once(self, name: str, key: Any, parse: Callable[[], T]) -> T:
        known = self._parsed.get(name)
        if known is None or known[0] != key:
            known = self._parsed[name] = key, parse()
        return known[1]

    def _listed(self) -> list[File]:
        files = []
        with suppress(OSError), os.scandir(self.path) as entries:
            for entry in entries:
                with suppress(OSError):
                    if entry.is_file(follow_symlinks=False) and not _NOT_DATA.fullmatch(entry.name):
                        files.append(File(entry.name, entry.stat().st_size, entry.stat().st_mtime))
        return files
