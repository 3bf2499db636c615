"""The one error that cumec raises on purpose."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

__all__ = ["CumecError"]


class CumecError(ValueError):
    """The input cannot give a result. The message names the cause and the remedy."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or place in front of any error raised inside, unless it starts with it already."""
    try:
        yield
    except CumecError as error:
        if not str(error).startswith(str(place)):
            error.args = (f"{place}: {error}",)
        raise


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else lists them.

    >>> suggest("lenght", ["length", "diameter"])
    'Did you mean "length"?'
    """
    words = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), words, n=1):
        return f'Did you mean "{words[nearest[0]]}"?'
    if not words:
        return "There are none."
    names = list(words.values())
    return f"Choose from: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}."
