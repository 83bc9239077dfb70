"""A case that an import has drafted, and its text."""

import json
import re
import textwrap
from dataclasses import dataclass, field
from typing import Any

WIDTH = 110


@dataclass
class Draft:
    """The tables of a case that is being imported, with the comments and notes for its file."""

    regions: list[dict[str, Any]] = field(default_factory=list)
    gaps: list[dict[str, Any]] = field(default_factory=list)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)  # all but the geometry, by dotted name
    # By the dotted name of a table or key, or a region's name.
    comments: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # of all that was changed, assumed or left out

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def text(self, heading: str) -> str:
        lines = [f"# {heading}", "#"]
        for note in self.notes:
            lines += textwrap.wrap(note, WIDTH, initial_indent="# - ", subsequent_indent="#   ")
        for name, table in self.tables.items():
            lines += self._table(f"[{name}]", name, table)
        lines += self._table("[geometry]", "geometry", {"family": "custom"})
        lines += [f"# {self.comments['rotor']}"] if "rotor" in self.comments else []
        for kind, tables in (("regions", self.regions), ("gaps", self.gaps)):
            for table in tables:
                lines += self._table(f"[[geometry.{kind}]]", table["name"], table)
        return "\n".join(lines) + "\n"

    def _table(self, heading: str, name: str, table: dict[str, Any]) -> list[str]:
        # TOML spells texts, numbers and their lists as JSON does.
        pairs = [
            (f"{name}.{key}", f"{key} = {_folded(json.dumps(value, ensure_ascii=False))}")
            for key, value in table.items()
        ]
        return [
            "",
            *(
                f"{text:30} # {' '.join(self.comments[key].split())}" if key in self.comments else text
                for key, text in [(name, heading), *pairs]
            ),
        ]


def _folded(text: str) -> str:
    """A long list of points, four to a line."""
    if not text.startswith("[[") or len(text) < WIDTH - 15:
        return text
    points = re.findall(r"\[[^][]*\]", text)
    return "[\n" + "".join(f"    {', '.join(points[i : i + 4])},\n" for i in range(0, len(points), 4)) + "]"
