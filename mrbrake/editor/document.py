"""The case file being edited: the only file that the editor writes."""

import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Comment, Table, Whitespace

from mrbrake.errors import InputError
from mrbrake.files.folder import Folder
from mrbrake.files.reading import decode, read_bytes
from mrbrake.files.writing import CASES, check_output, write_text
from mrbrake.model.case import Case, read_case_file
from mrbrake.model.keys import file_keys
from mrbrake.model.tables import STUDIES


class Document:
    """A case file and its text. The page edits every table but those of studies, which are kept unchanged."""

    def __init__(self, path: Path | None) -> None:
        self.path = path and path.resolve()  # so that saving does not replace a symbolic link
        self.text, self._on_disk = "", None
        # Curve files lie beside the name that was given, where `load` looks for them.
        folder = Folder(path.absolute().parent if path else Path.cwd(), self.path)
        if path and path.exists():
            tables = read_case_file(path)
            self._on_disk = read_bytes(path)
            self.text = decode(self._on_disk, str(path))
            for holder, key in file_keys(tables):
                with suppress(InputError):  # the page reports it when it solves the case
                    folder.read(holder[key])
        elif path:
            check_output(path, CASES, ())
        self._folder = Folder(folder.path, folder.case_file, folder.contents, is_sealed=True)

    @property
    def tables(self) -> dict[str, Any]:
        return {name: table for name, table in tomllib.loads(self.text).items() if name not in STUDIES}

    def case(self, tables: Mapping[str, Any]) -> Case:
        return Case(tables, self._folder)

    def text_with(self, tables: Mapping[str, Any]) -> str:
        """The file's text with these tables, and every comment and unchanged key where it was."""
        self.case(tables)
        before, edited = tomllib.loads(self.text), tomlkit.parse(self.text)
        wanted = {name: table for name, table in before.items() if name in STUDIES} | dict(tables)
        _update(edited, before, wanted, depth=0)
        if tomllib.loads(text := tomlkit.dumps(edited)) != wanted:
            raise InputError(
                "The file's layout could not be kept. Write its tables each under a [heading], and open it again."
            )
        return text

    def save(self, tables: Mapping[str, Any]) -> None:
        assert self.path
        text = self.text_with(tables)
        if (read_bytes(self.path) if self.path.exists() else None) not in (self._on_disk, None):
            raise InputError(
                f"{self.path.name} has changed on disk since it was opened, so it was left as it is. "
                "Download this case, or start the editor again."
            )
        written = text.replace("\n", "\r\n") if b"\r\n" in (self._on_disk or b"") else text
        write_text(self.path, [self.path.suffix.lower()], (), written)
        self.text, self._on_disk = text, written.encode("utf-8")


def _update(
    edited: MutableMapping[str, Any], before: Mapping[str, Any], wanted: Mapping[str, Any], depth: int
) -> None:
    """Changes a TOML document in place from `before` to `wanted`, touching only the keys that differ."""
    body = edited.value.body if isinstance(edited, Table) else []
    for key in before.keys() - wanted.keys():
        places = [
            i for i, (name, item) in enumerate(body) if name == key and not isinstance(item, (Table, AoT))
        ]
        comments = {i: body[i][1].trivia.comment for i in places}
        del edited[key]
        for i, comment in comments.items():
            if comment:  # a deleted key's comment is kept on its own line
                body[i] = None, tomlkit.comment(comment.lstrip("# "))
    # The comments that end a table describe the next table, so new keys go before them.
    ending: list[Any] = []
    while body and isinstance(body[-1][1], (Comment, Whitespace)):
        ending.insert(0, body.pop())
    for key, value in wanted.items():
        old = before.get(key)
        if isinstance(old, dict) and isinstance(value, dict):
            _update(edited[key], old, value, depth + 1)
        elif _are_tables(old) and _are_tables(value) and len(old or ()) == len(value):
            for each in zip(edited[key], old or (), value, strict=True):
                _update(each[0], each[1], each[2], depth + 1)
        elif old != value and isinstance(value, dict) and depth and key in before:
            edited[key] = (
                tomlkit.inline_table()
            )  # an inline table stays on the line of the value that it replaces
            edited[key].update(value)
        elif old != value:
            edited[key] = value
    body += ending


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
