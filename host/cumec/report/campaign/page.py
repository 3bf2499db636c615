"""A campaign as one HTML file that needs nothing else."""

import hashlib
from collections.abc import Callable
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from cumec.calculate.campaign import Evaluation
from cumec.data.campaign import PartyTable
from cumec.report.campaign import summary
from cumec.report.campaign.blocks import Picture, grid
from cumec.report.campaign.chapters import chapters, origins
from cumec.report.campaign.numbers import point_rows, provenance
from cumec.report.campaign.wording import METHOD_NAMES, stated

_USUAL_PARTIES = ("Owner", "Supplier")


def as_html(evaluation: Evaluation, progress: Callable[[float], None] = lambda fraction: None) -> str:
    """Return the report. The same inputs give the same bytes, so it carries no time of writing."""
    content = chapters(evaluation)
    pictures = [block for chapter in content for block in chapter.blocks if isinstance(block, Picture)]
    drawn: list[str] = []
    for picture in pictures:
        drawn.append(picture.drawn())
        progress(len(drawn) / len(pictures))
    campaign = evaluation.campaign
    environment = Environment(
        loader=PackageLoader("cumec.report.campaign", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        evaluation=evaluation,
        campaign=campaign,
        summary=summary,
        remarks=_remarks(evaluation),
        reference=[METHOD_NAMES.get(method, method) for method in campaign.reference],
        points=grid("", _first_table(evaluation)),
        parties=campaign.parties or [PartyTable(role=role) for role in _USUAL_PARTIES],
        chapters=content,
        limits=origins(evaluation),
        drawn=drawn,
        made=provenance(evaluation),
        fingerprint=fingerprint(evaluation),
    )


def fingerprint(evaluation: Evaluation) -> str:
    """Return a short hash of all inputs. On every page, it ties the pages to the signatures."""
    return hashlib.sha256("".join(each.sha256 or "" for each in evaluation.inputs).encode()).hexdigest()[:12]


def _remarks(evaluation: Evaluation) -> dict[str, list[str]]:
    """Return each remark on the inputs once, with the files that it concerns."""
    concerns: dict[str, list[str]] = {}
    for each in evaluation.inputs:
        for remark in filter(None, (stated(each.remark), "The data are simulated." * each.simulated)):
            concerns.setdefault(remark, []).append(each.name)
    return concerns


def _first_table(evaluation: Evaluation) -> list[dict[str, Any]]:
    """Return the points or, of an off-cam test, whose many points are only a means to it, the cam."""
    cam = evaluation.curve and evaluation.curve.details.get("cam")
    return cam or [row | {"power_w": None} for row in point_rows(evaluation)]
