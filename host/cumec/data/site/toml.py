"""Reading a TOML file into tables, as Notepad or Word may have saved it, with errors that name the key."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from cumec.data.encoding import decode
from cumec.data.site.table import Table
from cumec.errors import CumecError, located

T = TypeVar("T", bound=Table)

MOST_BYTES = 1_000_000

_TOKEN = re.compile(
    r"""(?P<kept>\#.*|\"\"\"(?s:.*?)\"\"\"|'''(?s:.*?)'''|'[^'\n]*')
      |(?P<fence>^[ \t]*```.*)
      |"(?P<folder>[A-Za-z]:\\[^"\n]*\\)"
      |"(?P<string>(?:[^"\\\n]|\\.)*)"
      |[“”„«"](?P<curly>[^“”»"\n]*)[“”»"]
      |[‘’‚'](?P<single>[^‘’'\n]*)[‘’']
      |(?P<space>[\u00a0\u2000-\u200b\u202f\u3000\ufeff])
      |(?P<minus>[−–](?=\d))""",
    re.VERBOSE | re.MULTILINE,
)
# "data\new.csv" is valid TOML, with a line break in it.
_PATH = re.compile(
    r"[A-Za-z]:\\.*|\\\\\.\\.*|.*\\.*\.[A-Za-z]\w{1,4}|.*\\(?:[^btnfruU]|[uU](?![0-9A-Fa-f]{4})).*"
)
_PAIRED = r"\s*-?\d+(?:,\d+)?\s*"
_DECIMAL_COMMAS = re.compile(rf"\[(?=[^\[\]]*\d,\d){_PAIRED}(?:[,;]\s{_PAIRED})+,?\s*\]|\[[^\[\].]*\d,0\d")
_HINTS = {
    r"=\s*-?\d+,\d": "Write a decimal point, not a comma.",
    r"=\s*-?[\d.]+\s*[^\d\s.,#\]}]": 'Put a number and its unit in quotes: "2.5 m".',
    r"=\s*-?\.\d|\d\.\s*$": "Write a digit on each side of the point.",
    r"=\s*(?:True|False|TRUE|FALSE)": "Write true and false in small letters.",
    r"=\s*(?:#.*)?$": "Give the key a value, or remove the line.",
    r"=\s*[^\W\d]": "Put text in quotes.",
    r"^\s*\[.*[^\w\[\].\s-]|^\s*\[.*(?:\w \w|[^\x00-\x7f])": 'Put the name in quotes: [sensors."p 1"].',
    r"^[^=\[]*$": "Write `key = value`, or start a remark with #.",
}


def read_toml_text(path: Path) -> str:
    """Return the text of a TOML file, in whatever encoding it was saved."""
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    text = "" if len(data) > MOST_BYTES else decode(data)[0]
    if len(data) > MOST_BYTES or "\0" in text or text.startswith("{\\rtf"):
        raise CumecError(
            f"{path}: this is no TOML file, which is plain text of at most {MOST_BYTES:,} bytes. "
            "Check the name, or save it as plain text."
        )
    return re.sub(r"\r\n?", "\n", text)


def parse_toml(text: str, source: object) -> dict[str, Any]:
    """Return the raw tables of a TOML text."""
    mended = _TOKEN.sub(_mend, re.sub(r"\r\n?", "\n", text))
    bare = _TOKEN.sub(lambda token: re.sub(r".", "_", token[0]), mended)
    if found := _DECIMAL_COMMAS.search(bare):
        line = bare.count("\n", 0, found.end()) + 1
        raise CumecError(
            f"{source}, line {line}: the list seems to have decimal commas, and 0,5 would be two numbers. "
            "Write decimal points, and a comma and a space between numbers: [0.5, 1.25]."
        )
    try:
        return tomllib.loads(mended)
    except tomllib.TOMLDecodeError as error:
        raise CumecError(f"{source}, {_explain_syntax(str(error), mended)}") from None
    except (RecursionError, ValueError):
        raise CumecError(
            f"{source}: a number is too long, or lists are nested too deeply. Correct it."
        ) from None


def validate(model: type[T], raw: Any, source: object) -> T:
    """Check raw tables against a model."""
    with located(source):
        try:
            return model.model_validate(raw)
        except ValidationError as error:
            raise CumecError("\n".join(_explain(problem) for problem in error.errors()[:8])) from None


def _mend(token: re.Match[str]) -> str:
    """Undo what a word processor did to a token, and take a Windows path as it stands."""
    kind = token.lastgroup or "kept"
    if kind in ("kept", "fence", "space", "minus"):
        return {"kept": token[0], "fence": "", "space": " ", "minus": "-"}[kind]
    text = token[kind]
    escaped = "\\" not in re.sub(r'\\[\\"]', "", text)
    if kind == "single" or (not escaped and _PATH.fullmatch(text)):
        text = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{text}"'


def _explain_syntax(message: str, text: str) -> str:
    cause, _, place = message.partition(" (at ")
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    if "overwrite" in cause or "twice" in cause:
        hint = "It stands twice; remove one."
    elif "Unclosed" in cause or "Unterminated" in cause or line.count('"') % 2:
        hint = "Check the quotes, commas and brackets here and on the line before."
    else:
        hint = next((hint for fault, hint in _HINTS.items() if re.search(fault, line)), "Correct it.")
    return f"line {number}: `{line[:80]}` is not TOML ({cause[:1].lower()}{cause[1:]}). {hint}"


def _explain(problem: Any) -> str:
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
    if problem["type"] == "missing":
        cause = "this key is missing. Add it."
    elif problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] == "list_type" and isinstance(problem["input"], dict):
        cause = f"this is a list of tables. Write its heading in double brackets: [[{place.lstrip('.')}]]."
    elif problem["type"] in ("model_type", "dict_type"):
        cause = "this must be a table: a heading in single brackets, with its keys below."
    else:
        cause = f"{problem['msg']}, not {repr(problem['input'])[:80]}."
    return f"{place.lstrip('.')}: {cause}" if place else cause
