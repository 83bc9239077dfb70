"""The bill of materials. Pieces that are alike are one item."""

from collections import defaultdict
from itertools import takewhile
from typing import NamedTuple

from mrbrake.core.wording import figure
from mrbrake.geometry.pieces import Piece
from mrbrake.materials import library
from mrbrake.model.case import Case
from mrbrake.model.result import Result
from mrbrake.postprocess.circuit import kind_of
from mrbrake.postprocess.fits.assembly import Assembly
from mrbrake.report.workshop.machine.columns import Passage
from mrbrake.report.workshop.parts import Item, material_name, mm

KINDS = ("made", "magnet", "coil", "bearing", "seal", "o-ring", "fastener", "fluid")  # in the bill's order
ALLOYS = {"aluminium": "aluminium 6061-T6"}  # whose strength the checks assume


class BillItem(NamedTuple):
    number: int
    name: str
    pieces: list[Piece]

    @property
    def piece(self) -> Piece:
        """The one that is drawn."""
        return self.pieces[0]

    @property
    def has_sheet(self) -> bool:
        return self.piece.kind in ("made", "magnet")

    @property
    def outlines(self) -> Item:
        shapes = [(each.name, each.shape) for each in self.pieces if not each.shape.is_empty]
        return Item(self.number, self.name, self.piece.material, shapes)

    def __str__(self) -> str:
        return f"{self.name} ({self.number})"


class Bill:
    def __init__(self, assembly: Assembly) -> None:
        alike = defaultdict[str, list[Piece]](list)
        for name, piece in assembly.pieces.items():
            alike["fluid" if piece.kind == "fluid" else assembly.models[name][0]].append(piece)
        groups = sorted(alike.values(), key=lambda pieces: KINDS.index(pieces[0].kind))
        self.items = [BillItem(i, _shared_name(pieces), pieces) for i, pieces in enumerate(groups, 1)]
        self.of = {piece.name: item for item in self.items for piece in item.pieces}

    def cite(self, name: str) -> str:
        """The name of a piece, or of a set of fasteners, with its item's number in brackets."""
        return f"{name} ({(self.of.get(name) or self.of[f'{name} 1']).number})"

    def passage(self, result: Result) -> Passage:
        rows = [
            (
                str(item.number),
                str(1 if item.piece.kind == "fluid" else len(item.pieces)),
                item.name,
                {"rotor": "turns", "stator": "", None: "" if item.piece.kind == "fluid" else "between"}[
                    item.piece.side
                ],
                {"made": "make", "coil": "wind"}.get(item.piece.kind, "buy"),
                _description(item, result),
                figure(sum(each.mass for each in item.pieces), scale=1e3),
            )
            for item in self.items
        ]
        note = (
            "The sheets of the made parts follow in this order. Bearings and seals lie between rotor and stator. "
            "Cut pins and keys to length."
        )
        header = "Item", "Qty", "Part", "Turns?", "Source", "Material or size", "All, g"
        return Passage("Bill of materials", [header, *rows], [note])


def stock(case: Case, role: str) -> str:
    name = material_name(case, role)
    entry = library.find(name)
    return ALLOYS.get(entry.name, name) if entry else name


def _shared_name(pieces: list[Piece]) -> str:
    """The words with which all their names end, such as "hub" of a front hub and a rear hub."""
    if len(pieces) == 1:
        return pieces[0].name
    names = list(dict.fromkeys(kind_of(piece.name.partition(" (")[0]) for piece in pieces))
    words = zip(*(name.split()[::-1] for name in names), strict=False)
    ending = [each[0] for each in takewhile(lambda each: len({*each}) == 1, words)]
    return " ".join(ending[::-1]) or ", ".join(names)


def _description(item: BillItem, result: Result) -> str:
    piece, case = item.piece, result.case
    if piece.kind == "fluid":
        assert result.machine
        return f"{figure(result.machine.fluid_ml, 'ml')} of {stock(case, 'fluid')}"
    if piece.kind == "coil":
        wire = case.coil.wire or f"{mm(1e3 * result.brake.winding.wire.bare)} mm"
        return f"enamelled {case.coil.metal} wire, {wire}"
    if piece.kind == "o-ring":
        return f"{piece.designation}; {stock(case, 'rubber')}"
    return piece.designation or stock(case, piece.material)
