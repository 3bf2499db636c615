"""How the report words what the methods say. It states facts to both parties, and gives no hints."""

import re

from cumec.errors import worded
from cumec.methods.result import Check, Result
from cumec.report.campaign.titles import with_titles
from cumec.report.display import shown
from cumec.report.terminal import headline

METHOD_NAMES = {
    "gibson": "pressure-time",
    "current-meter": "current meters",
    "winter-kennedy": "Winter-Kennedy",
}

# A refusal or a note is one text, whose remedy is a command. These are the verbs that such commands use.
_COMMANDS = """add ask average calibrate call check choose clean close compare confirm convert copy correct
describe download end export fetch fill fit flush give hold inspect install keep lay leave lengthen let list
look lower make mark measure mend move name open pass please put raise read record remove rename repeat
replace run save say see select set shorten sort space split start state swap take thin try unpack use vent
wait widen write""".split()  # noqa: SIM905
_VERB = rf"(?:{'|'.join(_COMMANDS)}|head(?= the ))\s(?!\d|(?:of|is|was|has)\b|\"[^\"]*\" (?:is|has|was)\b)"
_HINT = re.compile(
    rf"(?:or |else |otherwise,? |(?:if|for|to|with|unless|where|in|at)\b[^;]*?, )?{_VERB}|.*`cumec ", re.I
)
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?=[A-Z`\"])")
_KEY = re.compile(r"`\[*([\w.\[\]]+?)\]*`|(?<![\w`])\[+([a-z]+(?:[_.][a-z]+)+|gibson|efficiency|tracer)\]+")
_METHOD = re.compile(
    r"(?<![\w./\\\"-])(gibson|winter-kennedy|current-meter(?= against| is |$))(?![\w/\\-]|\.\w)"
)


def stated(text: str) -> str:
    """Return a message without its hints to the operator, with keys as words and in the displayed units.

    >>> stated("No correction for blockage was made; give [current_meter.blockage] for one.")
    'No correction for blockage was made.'
    >>> stated("With no `efficiency.rated_head`, nothing is converted. If there is one, give it.")
    'With no rated head, nothing is converted.'
    """
    kept = []
    for sentence in _SENTENCE_END.split(shown(text).strip()):
        facts = [part for part in sentence.split("; ") if part and not _HINT.match(part)]
        if facts:
            kept.append("; ".join(facts).rstrip(".") + ".")
    return named(_KEY.sub(lambda key: words_of(key[1] or key[2]), " ".join(kept)).replace("`", ""))


def said(result: Result) -> str:
    """Return a result in one line, with what each check that did not pass has measured."""
    return headline(with_titles(result))


def origin_of(check: Check) -> str:
    """Return where a check's limit comes from."""
    return stated(worded(check.origin, lambda key: f"the site's setting for the {words_of(key)}"))


def named(text: str) -> str:
    """Return a text with the methods' names in place of their keys.

    >>> named("current-meter against gibson, in gibson.cumec")
    'current meters against pressure-time, in gibson.cumec'
    """
    return _METHOD.sub(lambda method: METHOD_NAMES[method[1]], text)


def words_of(key: str) -> str:
    """Return a setting's last part in words."""
    return re.sub(r"\[\d*\]?", "", key).rpartition(".")[2].removesuffix("_percent").replace("_", " ")


def opening(text: str) -> str:
    """Return a text as the start of a sentence or a caption. A file's name keeps its letter case."""
    return text[:1].upper() + text[1:] if re.match(r"[a-z-]+([\s:]|$)", text) else text
