"""The parts of any method's result: its figure, its checks, its budget and its details."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

from cumec.calculate.campaign.outcome import Outcome
from cumec.data.campaign import RunTable
from cumec.errors import CumecError
from cumec.methods.result import Check, Result
from cumec.report.display import shown
from cumec.report.labels import (
    alike,
    cell,
    heading,
    label_and_unit,
    split_details,
    with_uncertainty,
)
from cumec.report.terminal import EFFECTS
from cumec.ui.markup import Child, Node, h
from cumec.ui.plots.gallery import Gallery, figure
from cumec.ui.tab import Tab
from cumec.ui.widgets import badge, card, counted, facts, figures, fold, mark, sentence, words

_DIGITS = 5
_VERDICTS = {"pass": "Valid", "warn": "Valid, with warnings", "fail": "NOT VALID"}


def figure_of(result: Result) -> tuple[str, str, str, str]:
    """Return a result's name, value, uncertainty and unit, as they are displayed."""
    result = shown(replace(result, panels=(), details={}, notes=(), checks=()))
    label, unit = label_and_unit(result.key)
    scale = {"Pa": (1e3, "kPa"), "W": (1e6, "MW")}.get(unit, (1.0, unit))
    value, unit = result.value / scale[0], scale[1]
    if not result.budget:
        return label, cell(value, _DIGITS), "", unit
    return (
        label,
        *with_uncertainty(value, result.uncertainty_percent, digits=0 if unit == "%" else _DIGITS),
        unit,
    )


def brief(result: Result | None) -> str:
    """Return a result's figure for a list. One that is not valid gives none."""
    if result is None or result.status == "fail":
        return "not valid" if result else "no result"
    _, value, _, unit = figure_of(result)
    return f"{value} {unit}"


def standing(run: RunTable, outcome: Outcome | None) -> tuple[str, str]:
    """Return a run's status and its figure, for a list."""
    if run.excluded:
        return "excluded", "left out"
    return (outcome.status, brief(outcome.result)) if outcome else ("busy", "")


def verdict(result: Result, excluded: bool = False) -> Node:
    """Return the figure. A failed check takes the place of the uncertainty, as it does on the terminal."""
    label, value, spread, unit = figure_of(result)
    status = "excluded" if excluded else result.status
    top = h(
        ".row.apart", h("h2", sentence(label)), badge(status, "" if excluded else _VERDICTS[result.status])
    )
    gravest = (check.name for check in result.checks if check.status == result.status != "pass")
    named = ", ".join(words(name).lower() for name in dict.fromkeys(gravest))
    if result.status == "fail":
        body: Child = [h("p.figure.void", "Not valid"), h("p", f"It fails on: {named}.")]
    else:
        width = h("b", f"± {spread} {'points' if unit == '%' else unit}")
        body = [
            h("p.figure", h("b", value), " ", h("span", unit)),
            spread and h("p.spread", width, f" ({result.uncertainty_percent:.2f} %) at 95 % confidence"),
            named and h("p.warned", f"Warns of: {named}."),
        ]
    return h(f".verdict.{status}", top, body, aria_live="polite")


def refusal(tab: Tab, error: CumecError, here: Collection[str] = ()) -> Node:
    """Return what stands in place of a figure that cannot be given."""
    return h(".verdict.fail", h("p.figure.void", "No result"), tab.failure(error, here), aria_live="polite")


def whole(tab: Tab, title: Child, outcome: Outcome, gallery: Gallery) -> Child:
    """Return a result that is only looked at: its plots and figures, beside its checks and budget."""
    result, units = outcome.result, tab.bench.folder.units
    panels = result.panels if result else outcome.panels
    plots = [figure(gallery.of(panel, units), key=f"{n} {panel.title}") for n, panel in enumerate(panels)]
    stage = h(".stage", title, plots and card("", plots, kind="plots"), result and details(result))
    if not result:
        return [stage, h(".findings", h(".headline", card("", refusal(tab, refusal_of(outcome)))))]
    found = result.checks and card("Checks", checks(tab, result.checks))
    aside = h(".aside", found, budget(result), notes(tab, result.notes))
    return [stage, h(".findings", h(".headline", card("", verdict(result))), aside)]


def refusal_of(outcome: Outcome) -> CumecError:
    """Return why an outcome has no result."""
    return CumecError(outcome.refusal, setting=outcome.setting)


def checks(
    tab: Tab,
    found: Sequence[Check],
    tools: Callable[[Check], Child] = lambda _: None,
    here: Collection[str] = (),
) -> Child:
    """Return the checks that did not pass, the gravest first, and the others on request."""
    troubled = sorted(
        (each for each in found if each.status != "pass"), key=lambda each: each.status != "fail"
    )
    passed = [each for each in found if each.status == "pass"]

    def row(check: Check) -> Node:
        seen = shown(check)
        value = "" if seen.value is None else f"{cell(seen.value, 3)} {seen.unit}".strip()
        name = h("span.what", words(check.name), check.subject and h("small", f" · {check.subject}"))
        line = h(".line", mark(check.status), name, h("span.value", value, h("small", seen.limit_in_words)))
        if check.status == "pass":
            return h("li.check", line, title=check.origin or None)
        advice = h("p", tab.message(check.advice, here), " ", EFFECTS[check.effect])
        origin = check.origin and fold("Why this limit?", h("p.help", tab.message(check.origin, here)))
        return h(f"li.check.{check.status}", line, advice, h(".row", tools(check)), origin)

    others = f"{counted(len(passed), 'other check' if troubled else 'check')} pass{'es' * (len(passed) == 1)}"
    summary = [mark("pass"), others if troubled or len(passed) == 1 else f"All {others}"]
    return [
        troubled and h("ul.checks", map(row, troubled)),
        passed and fold(summary, h("ul.checks", map(row, passed)), key="passed"),
    ]


def budget(result: Result) -> Child:
    """Return each source of uncertainty with a bar, the largest first."""
    if not result.budget or result.status == "fail":
        return None
    sources = sorted(((each.percent, each) for each in result.budget), key=lambda pair: -pair[0])
    largest = sources[0][0] or 1.0
    rows = [
        h(
            "tr",
            h("th", sentence(source.name), scope="row", title=f"{source.kind}{', assumed' * source.default}"),
            h("td", h(f"i.bar.{'assumed' * source.default}", style=f"width: {100 * percent / largest:.0f}%")),
            h("td.number", f"{percent:.2f}", h("span.star", "*" if source.default else "")),
        )
        for percent, source in sources
    ]
    assumed = any(source.default for _, source in sources)
    key = assumed and h("p.help", "* Assumed by cumec. State your own in the Site step, under Uncertainty.")
    return card("Uncertainty", h("table.budget", h("tbody", rows)), key, tools=h("small.quiet", "% at 95 %"))


def details(result: Result) -> Child:
    """Return a result's further figures and tables."""
    single, tables = split_details(result.details)
    pairs = [_fact(key, value) for key, value in shown(single).items()]
    return [
        pairs and card("Figures", facts(pairs)),
        [card(sentence(heading(key)), figures(rows)) for key, rows in tables.items()],
    ]


def notes(tab: Tab, said: Sequence[str], here: Collection[str] = ()) -> Child:
    """Return what was assumed, replaced or left out."""
    return said and card("Notes", h("ul.notes", [h("li", tab.message(text, here)) for text in said]))


def _fact(key: str, value: Any) -> tuple[str, str]:
    several = isinstance(value, list | tuple) and bool(value)
    title, texts = alike(key, list(value) if several else [value])
    label, _, unit = title.removesuffix("]").partition(" [")
    joint = " to " if unit == "s" and len(texts) == 2 else ", "
    return words(label), f"{joint.join(texts)} {'' if value is None else unit}".strip()
