"""The files that a case names."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from mrbrake.errors import InputError
from mrbrake.files.reading import read_bytes


@dataclass(frozen=True)
class Folder:
    """Where a case's files lie. It keeps what it has read, so a case can be solved where they are not."""

    path: Path
    case_file: Path | None = None
    contents: dict[str, bytes] = field(default_factory=dict, repr=False)  # by name, as the case gives it
    is_sealed: bool = False  # if so, it reads no further file

    def locate(self, name: str) -> Path:
        return self.path / name.replace("\\", "/")  # a case written on Windows must open anywhere

    def read(self, name: str) -> bytes:
        if name not in self.contents:
            if self.is_sealed:
                raise InputError(
                    f"{name} was not read when the case was opened, and the editor opens no other file. "
                    "Name it in the case file, and start the editor again."
                )
            self.contents[name] = read_bytes(self.locate(name))
        return self.contents[name]

    def copy(self) -> Self:
        """A folder that starts with the same contents, and reads further files for itself."""
        return replace(self, contents=dict(self.contents))
