"""Turns a change to a TOML file's text into a change to its bytes, and leaves all other bytes as they are."""

import re
from collections import defaultdict
from difflib import SequenceMatcher
from typing import NamedTuple

# A comment, a string or a single character.
_TOKEN = re.compile(r"""#.*|"(?:[^"\\]|\\.)*"|'[^']*'|.""")


class _Line(NamedTuple):
    text: str  # as `reading.decode` gives it
    characters: list[bytes]  # the bytes of each character of the text
    ending: bytes


def patched(data: bytes, encoding: str, text: str) -> bytes:
    """The file `data` with this new text.

    Old text is copied as bytes, since decoding loses invalid bytes, and cp932 has two codes for some letters.
    """
    head, old, tail = _split(data, encoding)
    new = text.split("\n")
    usual_ending = old[0].ending or "\n".encode(encoding)
    changes = SequenceMatcher(None, [line.text for line in old], new, autojunk=False).get_opcodes()
    removed = [line for kind, start, end, _, _ in changes if kind != "equal" for line in old[start:end]]
    spellings = defaultdict(list)
    for line in removed:
        for token in _TOKEN.finditer(line.text):
            spellings[token[0]].append(b"".join(line.characters[token.start() : token.end()]))

    def encode(token: str) -> bytes:
        return spellings[token].pop(0) if spellings[token] else b"".join(_encode(c, encoding) for c in token)

    parts = []
    for kind, start, end, new_start, new_end in changes:
        for i, changed in enumerate(new[new_start:new_end], start):
            line = old[max(min(i, end - 1), 0)]  # an added line ends like the line before it
            content = line.characters if kind == "equal" else map(encode, _TOKEN.findall(changed))
            parts += [b"".join(content), line.ending or usual_ending]
    return head + b"".join(parts[:-1]) + tail


def _encode(character: str, encoding: str) -> bytes:
    """A character that the encoding lacks becomes a TOML escape."""
    if (encoded := character.encode(encoding, "ignore")).decode(encoding) == character:
        return encoded
    code = ord(character)
    return (f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}").encode(encoding)


def _split(data: bytes, encoding: str) -> tuple[bytes, list[_Line], bytes]:
    """The byte-order mark, the lines, and any final Ctrl-Z."""
    position = 0

    def take(text: str) -> bytes:
        nonlocal position
        start, position = position, position + len(text.encode(encoding, "surrogateescape"))
        return data[start:position]

    text = data.decode(encoding, "surrogateescape").rstrip("\x1a")
    body = text.lstrip("\ufeff")
    head, lines = take(text[: len(text) - len(body)]), []
    pieces = [*re.split(r"(\r\n|\r|\n)", body), ""]
    for content, ending in zip(pieces[::2], pieces[1::2], strict=True):
        characters = [take(each) for each in re.findall("\ufeff*[^\ufeff]", content)]
        visible = re.sub("[\udc80-\udcff]", "\ufffd", content.replace("\ufeff", ""))
        lines.append(_Line(visible, characters, take(content[len(content.rstrip("\ufeff")) :] + ending)))
    return head, lines, lines[-1].ending + data[position:]
