"""Reads and writes case files as TOML."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.files.code_pages import WINDOWS_FORMS, is_utf8, likeliest_code_page, looks_western
from mrbrake.files.reading import decode, read_bytes, unicode_encoding

_CODING_LINE = re.compile(
    rb"[ \t]*#[ \t]*(?:-\*-[ \t]*)?(?:en)?coding[ \t]*[:=][ \t]*([-\w.]+)[ \t]*(?:-\*-[ \t]*)?[\r\n]", re.I
)


def as_toml(tables: Mapping[str, Any], comment: str = "") -> str:
    import tomli_w

    heading = "".join(f"# {line}\n" for line in comment.splitlines())
    return (f"{heading}\n" if heading else "") + tomli_w.dumps(tables)


def encoding_of(data: bytes, name: str) -> str:
    """A TOML file's encoding: by its byte-order mark, else by a first line such as `# coding: gbk`, else by a guess."""
    if encoding := unicode_encoding(data):
        return encoding
    if declared := _CODING_LINE.match(data):
        return _declared_encoding(declared[1].decode(), name)
    if is_utf8(data):
        return "utf-8"
    as_utf8 = data.decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > 3 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a few stray bytes
    guess = "cp1252" if looks_western(data) else codecs.lookup(likeliest_code_page(data)).name
    guess = WINDOWS_FORMS.get(guess, guess)
    # In these code pages a letter's second byte may be a backslash, so the wrong guess can break a string.
    for page in (guess, "cp932", "gb18030", "cp950", "cp1252"):
        with suppress(ValueError, RecursionError):
            tomllib.loads(decode_toml(data, name, page))
            return page
    return guess


def _declared_encoding(declared: str, name: str) -> str:
    with suppress(LookupError, ValueError):
        # The encoding must agree with ASCII, in which the line that declares it was read.
        if b"# +~\\u0041".decode(declared) == "# +~\\u0041":
            encoding = codecs.lookup(declared).name.removesuffix("-sig")
            return WINDOWS_FORMS.get(encoding, encoding)
    raise InputError(
        f'{name}, line 1: the file cannot be in "{declared}". Name an encoding such as utf-8, cp1251, gbk or shift_jis.'
    )


def decode_toml(data: bytes, name: str, encoding: str) -> str:
    """As `decode`, but the encoding holds even if the bytes are valid UTF-8. Each invalid byte becomes U+FFFD."""
    if not unicode_encoding(data):
        data = re.sub("[\udc80-\udcff]", "\ufffd", data.decode(encoding, "surrogateescape")).encode("utf-8")
    return decode(data, name)


def encoding_accounts(path: Path) -> tuple[str, ...]:
    """A sentence on how the file's names were decoded, if they may be wrong."""
    with suppress(InputError, ValueError):  # `read_toml` reports these
        data = read_bytes(path)
        if data.isascii() or unicode_encoding(data):
            return ()
        encoding = encoding_of(data, str(path))
        text = decode_toml(data, str(path), encoding)
        names = [name for name in _strings(tomllib.loads(text)) if not name.isascii()]
        if _CODING_LINE.match(data):
            basis = "as its first line says"
            if not is_utf8(data) or encoding == "utf-8":
                names = [name for name in names if "\ufffd" in name]
        else:
            basis, names = "which is a guess", [] if is_utf8(data) else names
        if names:
            return (
                f'{path.name} as {encoding}, {basis}. If "{names[0]}" looks wrong, name the right encoding in a '
                'first line such as "# coding: gbk".',
            )
    return ()


def _strings(value: object) -> Iterator[str]:
    """Every key and string, at any depth."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, (dict, list)):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _strings(item)


def read_toml(path: Path) -> dict[str, Any]:
    data = read_bytes(path)
    text = decode_toml(data, str(path), encoding_of(data, str(path)))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}.{_quoted_line(text, str(error))} Each line is a [table] or "
            'key = value, with a decimal point in numbers, text in "quotes" and / in paths.'
        ) from None


def _quoted_line(text: str, message: str) -> str:
    number = message.rpartition("at line ")[2].partition(",")[0]
    if not number.isdigit():
        return ""
    line = text.split("\n")[int(number) - 1]
    return f" The line reads: {shown(line.strip())}."
