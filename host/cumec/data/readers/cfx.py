"""The blocks of an ANSYS CFX export."""

import re
from dataclasses import replace

from cumec.data.readers.cells import tidy
from cumec.data.readers.table import choose_sheet
from cumec.data.readers.text import Text
from cumec.data.site.files import FilesTable

_TAG = re.compile(rb"\[(Name|Data|Faces|Lines|Spatial Fields|Parameters)\][ ,;\t]*\r?\n")


def cfx_block(text: Text, options: FilesTable) -> tuple[Text, int, dict[str, str]]:
    """Return one [Data] block of a CFX export and its first line, or else the whole text."""
    data = text.data
    opening = re.match(r"\s*(?:#.*\n\s*)*\[Name\]", text.between(0, 4096))
    tags = list(_TAG.finditer(data)) if opening else []
    blocks: dict[str, tuple[int, int]] = {}
    name = ""
    for tag, end in zip(tags, [*(tag.start() for tag in tags[1:]), len(data)], strict=False):
        if tag[1] == b"Name":
            name = tidy(text.between(tag.end(), end)).strip(", ")
        elif tag[1] == b"Data":
            blocks[name if name not in blocks else f"{name} {len(blocks) + 1}"] = tag.end(), end
    if not blocks:
        return text, 1, {}
    name = choose_sheet(list(blocks), options.sheet if len(blocks) > 1 else None, "block")
    start, end = blocks[name]
    line = data[:start].count(b"\n") + 1
    return replace(text, data=data[start:end], file=None), line, {"format": "CFX export", "sheet": name}
