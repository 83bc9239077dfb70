"""The case file being edited: the only file that the editor writes."""

import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, Comment, Table, Trivia, Whitespace

from mrbrake.editor.patching import patched
from mrbrake.errors import InputError
from mrbrake.files.folder import Folder
from mrbrake.files.reading import read_bytes
from mrbrake.files.toml import decode_toml, encoding_of
from mrbrake.files.writing import CASES, check_output, replacing
from mrbrake.model.case import Case, read_case_file
from mrbrake.model.keys import file_keys
from mrbrake.model.tables import STUDIES

_HEADING = re.compile(r"""^[ \t]*\[\[?[ \t]*(?:[^\W\d]|"|')[^\n\],]*\].*""", re.MULTILINE)
_MARK = "#\ufeff"  # no decoded text holds this


class Document:
    """A case file and its text. The page edits every table but those of studies, which are kept unchanged."""

    def __init__(self, path: Path | None) -> None:
        self.path = path and path.resolve()  # so that saving does not replace a symbolic link
        self._on_disk: bytes | None = None
        self.start_from("")
        # Curve files lie beside the name that was given, where `load` looks for them.
        folder = Folder(path.absolute().parent if path else Path.cwd(), self.path)
        if path and path.exists():
            tables = read_case_file(path)
            self._on_disk = read_bytes(path)
            self._data, self._encoding = self._on_disk, encoding_of(self._on_disk, str(path))
            for holder, key in file_keys(tables):
                with suppress(InputError):  # the page reports it when it solves the case
                    folder.read(holder[key])
        elif path:
            check_output(path, CASES, ())
        self._folder = replace(folder, is_sealed=True)

    def start_from(self, text: str) -> None:
        self._data, self._encoding = text.encode("utf-8"), "utf-8"

    @property
    def text(self) -> str:
        return decode_toml(self._data, str(self.path), self._encoding)

    @property
    def tables(self) -> dict[str, Any]:
        return {name: table for name, table in tomllib.loads(self.text).items() if name not in STUDIES}

    def case(self, tables: Mapping[str, Any]) -> Case:
        return Case(tables, self._folder)

    def text_with(self, tables: Mapping[str, Any]) -> str:
        """The file's text with these tables, and every comment and unchanged key where it was."""
        self.case(tables)
        before = tomllib.loads(self.text)
        wanted = {name: table for name, table in before.items() if name in STUDIES} | dict(tables)
        if tomllib.loads(text := _edited_text(self.text, before, wanted)) != wanted:
            raise InputError(
                "The file's layout could not be kept. Write its tables each under a [heading], and open it again."
            )
        return text

    def bytes_with(self, tables: Mapping[str, Any]) -> bytes:
        """The file with these tables, in its own encoding."""
        text, name = self.text_with(tables), str(self.path)
        # If a changed name would change the guess at the encoding, the file has to declare it.
        for heading in ("", f"# coding: {self._encoding}\n"):
            with suppress(ValueError):
                data = patched(self._data, self._encoding, heading + text)
                if tomllib.loads(decode_toml(data, name, encoding_of(data, name))) == tomllib.loads(text):
                    return data
        raise InputError(
            f"The case cannot be saved in {self._encoding}. Save the file as UTF-8, and open it again."
        )

    def save(self, tables: Mapping[str, Any]) -> None:
        assert self.path
        data = self.bytes_with(tables)
        if (read_bytes(self.path) if self.path.exists() else None) not in (self._on_disk, None):
            raise InputError(
                f"{self.path.name} has changed on disk since it was opened, so it was left as it is. "
                "Download this case, or start the editor again."
            )
        with replacing(self.path, [self.path.suffix.lower()], ()) as temporary:
            temporary.write_bytes(data)
        self._data, self._on_disk, self._encoding = data, data, encoding_of(data, str(self.path))


def _edited_text(text: str, before: Mapping[str, Any], wanted: Mapping[str, Any]) -> str:
    lacks_newline = bool(text) and not text.endswith("\n")
    if lacks_newline:
        text += "\n"
    # tomlkit gathers the tables of an array that others interrupt, so headings are numbered to restore their order.
    if tomlkit.dumps(edited := tomlkit.parse(text)) != text:
        edited = tomlkit.parse(_HEADING.sub(lambda found: f"{found[0]}{_MARK}{found.start():09}", text))
    _update(edited, before, wanted, depth=0)
    sections = re.split(f"^(?=.*{_MARK})", tomlkit.dumps(edited), flags=re.MULTILINE)
    sections.sort(key=lambda section: section.partition(_MARK)[2][:9])
    text = re.sub(rf"{_MARK}\d{{9}}", "", "".join(sections))
    return text.removesuffix("\n") if lacks_newline else text


def _update(
    edited: MutableMapping[str, Any], before: Mapping[str, Any], wanted: Mapping[str, Any], depth: int
) -> None:
    """Changes a TOML document in place from `before` to `wanted`, touching only the keys that differ."""
    body = edited.value.body if isinstance(edited, Table) else []
    for key in before.keys() - wanted.keys():
        places = [
            i for i, (name, item) in enumerate(body) if name == key and not isinstance(item, (Table, AoT))
        ]
        trivia = {i: body[i][1].trivia for i in places}
        del edited[key]
        for i, kept in trivia.items():
            if kept.comment:  # a deleted key's comment is kept on its own line
                body[i] = None, Comment(Trivia(kept.indent, comment=kept.comment))
    # The comments that end a table describe the next table, so new keys go before them.
    ending: list[Any] = []
    while body and isinstance(body[-1][1], (Comment, Whitespace)):
        ending.insert(0, body.pop())
    for key, value in wanted.items():
        old = before.get(key)
        if isinstance(old, dict) and isinstance(value, dict):
            _update(edited[key], old, value, depth + 1)
        elif _are_tables(old) and _are_tables(value) and len(old or ()) == len(value):
            for table, old_table, new_table in zip(edited[key], old or (), value, strict=True):
                _update(table, old_table, new_table, depth + 1)
        elif isinstance(old, list) and isinstance(value, list) and isinstance(edited[key], Array):
            _update_array(edited[key], old, value)
        elif old != value and isinstance(value, dict) and depth and key in before:
            # An inline table stays on the line of the value that it replaces.
            edited[key] = tomlkit.inline_table()
            edited[key].update(value)
        elif old != value:
            edited[key] = value
    body += ending


def _update_array(edited: Array, before: list[Any], wanted: list[Any]) -> None:
    """Changes only the items that differ, so that the others keep their spelling, lines and comments."""
    old_end, new_end = len(before), len(wanted)
    while old_end and new_end and before[old_end - 1] == wanted[new_end - 1]:
        old_end, new_end = old_end - 1, new_end - 1
    for i, (old, new) in enumerate(zip(before[:old_end], wanted[:new_end], strict=False)):
        if isinstance(old, list) and isinstance(new, list):
            _update_array(edited[i], old, new)
        elif old != new:
            edited[i] = new
    for _ in range(new_end, old_end):
        del edited[new_end]
    for i in range(old_end, new_end):
        edited.insert(i, wanted[i])


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
