"""The chapters on the machine: its net head, its efficiency, and a double-regulated unit's cam."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cumec.calculate.campaign import Evaluation
from cumec.methods.plot import Panel
from cumec.methods.readings import value_of
from cumec.methods.result import Result
from cumec.report.campaign import blocks
from cumec.report.campaign.blocks import Block, Picture, Prose, grid
from cumec.report.campaign.head import net_head
from cumec.report.campaign.numbers import Row, weighted
from cumec.report.campaign.wording import opening, said, stated
from cumec.report.labels import heading, split_details

_CAPTIONS = {
    "points": "At each point",
    "at_rated_head": "Converted to rated head",
    "guarantee": "At the guaranteed loads",
    "guarantee_by_head": "The weighted mean at each guaranteed head",
    "fitted_curve": "The fitted curve",
}
_CAM_CAPTIONS = {
    "cam": "The cam table: the best gate opening for each blade angle",
    "cam_gain": "The gain of the best cam over the cam as found, at the same power",
}
_MARGINS = ("guarantee", "weighted_guarantee")
"""These checks' figures stand in tables of their own, beside the two that each is the difference of."""


def performance(evaluation: Evaluation) -> list[tuple[str, Iterator[Block]]]:
    """Return the chapters by their titles. One that does not apply is empty."""
    table = evaluation.site.efficiency
    guaranteed = table and table.guarantee and not evaluation.is_relative
    return [
        ("Net head", net_head(evaluation, _results(evaluation))),
        ("Efficiency against the guarantee" if guaranteed else "Efficiency", _efficiency(evaluation)),
        ("The best cam", _cam(evaluation.curve)),
    ]


def _results(evaluation: Evaluation) -> dict[str, Result]:
    outcomes = {point.name: point.efficiency for point in evaluation.points}
    return {name: outcome.result for name, outcome in outcomes.items() if outcome and outcome.result}


def _efficiency(evaluation: Evaluation) -> Iterator[Block]:
    curve = evaluation.efficiency
    outcomes = {point.name: point.efficiency for point in evaluation.points if point.efficiency}
    for name, outcome in (outcomes | ({"any point": curve} if curve else {})).items():
        if not outcome.valid:
            why = said(outcome.result) if outcome.result else opening(stated(outcome.refusal))
            yield Prose(f"There is no efficiency at {name}. {why}", "note fail")
    if curve and curve.result:
        yield from _curve(curve.result, evaluation)
    results = _results(evaluation)
    yield from blocks.side_by_side("Figures of each point", results, _further_figures)
    yield from blocks.checks("Checks of each point", {n: _without(r, _MARGINS) for n, r in results.items()})
    if curve and curve.result:
        own = [check.name for result in results.values() for check in result.checks]
        # An index test's peak is assumed, and so shows nothing.
        whole = _without(curve.result, [*own, *_MARGINS, *["plausible"] * evaluation.is_relative])
        yield from blocks.checks("Checks of the whole curve", {"value": whole})
        yield from blocks.notes({"curve": whole})


def _without(result: Result, names: Sequence[str]) -> Result:
    return replace(result, checks=[check for check in result.checks if check.name not in names])


def _curve(result: Result, evaluation: Evaluation) -> Iterator[Block]:
    pump = evaluation.site.efficiency and evaluation.site.efficiency.machine == "pump"
    powers = ("the water's power ρgQH", "the shaft's power")[:: 1 if pump else -1]
    yield Prose("The efficiency is the ratio of {} to {}.".format(*powers))
    if evaluation.is_relative:
        yield Prose(
            f"Here Q is taken to follow the index as Δpⁿ, with n = {result.details['n']:g}. Each efficiency "
            "and its uncertainty are relative to the best point, which is 100 % by definition."
        )
    for panel in result.panels:
        if not _is_cam(panel):
            bars = any(getattr(layer, "error", None) is not None for layer in panel.layers)
            caption = f"The valid points{', each with its uncertainty at 95 %' * bars}."
            yield Picture(caption, [panel], 1, 2.7, result.status)
    tables = {**_tables(result), "points": _point_rows(result, evaluation)}
    if mean := weighted(result):
        tables["guarantee"] = [*tables["guarantee"], _mean_row(mean)]
    for key, rows in tables.items():
        # The figures of each point hold the conversion.
        elsewhere = key in _CAM_CAPTIONS or key.endswith("_budget")
        if not elsewhere and (key != "at_rated_head" or evaluation.is_relative):
            yield grid(_CAPTIONS.get(key, opening(heading(key))), [_for_the_page(row) for row in rows])


def _for_the_page(row: Mapping[str, Any]) -> Row:
    """Tell a pump's two discharges apart. A fit's own band is already in the uncertainty beside it."""
    names = {"discharge_m3s": "guaranteed_discharge_m3s"} if "guaranteed_percent" in row else {}
    return {names.get(key, key): value for key, value in row.items() if key != "band_percent"}


def _point_rows(curve: Result, evaluation: Evaluation) -> list[Row]:
    """Return the curve's points with the first page's status. An index test's add the power as read."""
    status = {point.name: evaluation.status_of(point) for point in evaluation.points}
    typed = {point.name: point.power for point in evaluation.campaign.points if evaluation.is_relative}
    rows = []
    for row in curve.details["points"]:
        items, power = list(row.items()), typed.get(row["point"])
        items.insert(list(row).index("shaft_power_w"), ("power_as_read_w", power and value_of(power)))
        rows.append(dict(items) | {"status": status[row["point"]]})
    return rows


def _mean_row(mean: Row) -> Row:
    return {
        "weight": "weighted mean",
        "guaranteed_percent": mean["weighted_guarantee_percent"],
        "measured_percent": mean["weighted_efficiency_percent"],
        "uncertainty_percent": mean["weighted_uncertainty_percent"],
        "margin_percent": mean["margin_percent"],
    }


def _further_figures(result: Result) -> dict[str, Any]:
    """The margin stands on the first page, beside the two figures that it is the difference of."""
    figures, elsewhere = split_details(result.details)[0], ("high", "low", "margin", "guaranteed")
    return {
        "power_as_read_w" if key == "power_w" else key: value
        for key, value in figures.items()
        if key.partition("_")[0] not in elsewhere
    }


def _cam(curve: Result | None) -> Iterator[Block]:
    if not curve or "cam" not in (tables := _tables(curve)):
        return
    yield Prose(
        "At each blade angle the gate was stepped, which gives a propeller curve. The unit's efficiency is "
        "the envelope of those curves. The gate openings at which they touch it are the best cam."
    )
    for panel in filter(_is_cam, curve.panels):
        yield Picture("The best cam, beside the cam as found.", [panel], 1, 2.4)
    yield from (grid(caption, tables[key]) for key, caption in _CAM_CAPTIONS.items() if key in tables)


def _tables(result: Result) -> Mapping[str, Sequence[Mapping[str, Any]]]:
    return split_details(result.details)[1]


def _is_cam(panel: Panel) -> bool:
    return panel.title.startswith("Cam")
