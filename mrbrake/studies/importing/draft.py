"""The contents of a case file that an import is building, and their TOML text."""

import json
import re
import textwrap
from dataclasses import dataclass, field
from typing import Any

WIDTH = 110


@dataclass
class CaseDraft:
    """The tables of a case that is being imported, with the comments and notes for its file."""

    regions: list[dict[str, Any]] = field(default_factory=list)
    gaps: list[dict[str, Any]] = field(default_factory=list)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)  # all but the geometry, by dotted name
    # Indexed by the dotted name of a table or key, or by a region's name.
    comments: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # all that was changed, assumed or left out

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
        # TOML writes strings, numbers and arrays of them as JSON does.
        pairs = [
            (f"{name}.{key}", f"{key} = {_wrap_points(json.dumps(value, ensure_ascii=False))}")
            for key, value in table.items()
        ]
        return [
            "",
            *(
                f"{text:30} # {' '.join(self.comments[key].split())}" if key in self.comments else text
                for key, text in [(name, heading), *pairs]
            ),
        ]


def _wrap_points(text: str) -> str:
    """Wraps a long list of points at four to a line. Any other text is returned unchanged."""
    if not text.startswith("[[") or len(text) < WIDTH - 15:
        return text
    points = re.findall(r"\[[^][]*\]", text)
    return "[\n" + "".join(f"    {', '.join(points[i : i + 4])},\n" for i in range(0, len(points), 4)) + "]"
