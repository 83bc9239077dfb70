"""The contents of a case file that an import is building, and their TOML text."""

import json
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

WIDTH = 110


class Assumption(NamedTuple):
    """A choice that the import had to make, and that may change a result."""

    statement: str
    remedy: str
    otherwise: str = ""  # names the alternative, as in "With FEMM's boundary"
    # Changes to the case, by which the effect is measured. Of several, the greatest effect counts. With none, it is unknown.
    alternatives: Sequence[Mapping[str, Any]] = ()


@dataclass
class CaseDraft:
    """The tables of a case that is being imported, with the comments and notes for its file."""

    regions: list[dict[str, Any]] = field(default_factory=list)
    gaps: list[dict[str, Any]] = field(default_factory=list)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)  # all but the geometry, by dotted name
    # Indexed by the dotted name of a table or key, or by a region's name.
    comments: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # all that was changed, assumed or left out
    assumptions: list[Assumption] = field(default_factory=list)
    geometry: dict[str, Any] = field(default_factory=dict)  # its other keys

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def text(self, heading: str) -> str:
        lines = [f"# {heading}", "#"]
        for note in self.notes:
            lines += textwrap.wrap(note, WIDTH, initial_indent="# - ", subsequent_indent="#   ")
        for name, table in self.tables.items():
            lines += self._table(f"[{'.'.join(map(_key, name.split('.')))}]", name, table)
        lines += self._table("[geometry]", "geometry", {"family": "custom", **self.geometry})
        lines += [f"# {self.comments['rotor']}"] if "rotor" in self.comments else []
        for kind, tables in (("regions", self.regions), ("gaps", self.gaps)):
            for table in tables:
                lines += self._table(f"[[geometry.{kind}]]", table["name"], table)
        return "\n".join(lines) + "\n"

    def _table(self, heading: str, name: str, table: dict[str, Any]) -> list[str]:
        pairs = [(f"{name}.{key}", f"{key} = {_value(value)}") for key, value in table.items()]
        return [
            "",
            *(
                f"{text:30} # {' '.join(self.comments[key].split())}" if key in self.comments else text
                for key, text in [(name, heading), *pairs]
            ),
        ]


def _key(name: str) -> str:
    return name if name.isascii() else f'"{name}"'


def _value(value: Any) -> str:
    """TOML writes strings, numbers and arrays as JSON does. A long array has one item or four points to a line."""
    text = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, list) or len(text) < WIDTH - 15:
        return text
    items = [json.dumps(item, ensure_ascii=False) for item in value]
    count = 4 if max(map(len, items)) < WIDTH / 4 else 1
    return (
        "[\n"
        + "".join(f"    {', '.join(items[i : i + count])},\n" for i in range(0, len(items), count))
        + "]"
    )
