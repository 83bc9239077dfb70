"""The words on a part's sheet: its material, finish, holes, and the faces that need care."""

from collections.abc import Iterator
from itertools import pairwise
from string import ascii_uppercase

import shapely

from mrbrake.core.wording import figure
from mrbrake.geometry.construction.features import Feature, Pattern
from mrbrake.geometry.pieces import TOUCHING
from mrbrake.materials import library
from mrbrake.materials.definition import DEFAULTS
from mrbrake.materials.keys import BH_KEYS
from mrbrake.model.result import Result
from mrbrake.postprocess.fits.assembly import Assembly
from mrbrake.postprocess.fits.limits import GENERAL_CLASS, general_ranges, largest_fit
from mrbrake.postprocess.fits.stack_up import RUN_OUT
from mrbrake.postprocess.fits.surfaces import AXIAL, RADIAL, PartSurface, outline, stretches
from mrbrake.postprocess.fits.tolerancing import FITTED_PLAY, Tolerancing, is_ground
from mrbrake.report.workshop.machine.bill import Bill, BillItem, stock
from mrbrake.report.workshop.machine.columns import Passage
from mrbrake.report.workshop.parts import given_material, mm

LETTERS = ascii_uppercase[1:]  # of the holes and keyways; A is the datum
PIN_POSITION = 0.03  # the diameter of the zone for a pin's hole


def is_through(shape: shapely.Polygon, feature: Feature, cut: shapely.Geometry) -> bool:
    """Whether it runs along the axis through all of the piece."""
    r0, r1, _, _ = feature.shape.bounds
    whole = shape & shapely.box(r0, shape.bounds[1], r1, shape.bounds[3])
    return feature.shape.form != "radial" and bool(whole.area - cut.area < TOUCHING)


def heat_treatment(result: Result, role: str) -> str:
    given = given_material(result.case, role)
    table = {"base": given} if isinstance(given, str) else given
    entry = None if table.keys() & {*BH_KEYS} else library.find(table.get("base", DEFAULTS.get(role)))
    if not result.brake.materials[role].is_iron:
        if entry and entry.name == "aluminium":
            return "None. Do not anneal: the strength checks assume the T6 temper."
        return "None. It must stay nonmagnetic."
    if entry and "annealed" in entry.about:
        return (
            "Rough machine, anneal for magnetic softness to the steel maker's schedule, and then finish with light "
            "cuts. The predicted torque assumes annealed steel."
        )
    if entry and "hot rolled" in entry.about:
        return "None: the predicted torque assumes hot-rolled stock. Cold-drawn bar gives less."
    return "Bring it to the state in which its B-H curve was measured, after rough machining."


class PartNotes:
    def __init__(self, result: Result, tolerancing: Tolerancing, bill: Bill, item: BillItem) -> None:
        self.result, self.tolerancing, self.bill, self.item = result, tolerancing, bill, item
        self.assembly: Assembly = tolerancing.assembly
        self.name, self.datum = item.piece.name, tolerancing.datums[item.piece.name]
        self.cuts = [self._lead_slot()] if item.piece.material == "former" else self.assembly.cuts(self.name)

    def passages(self) -> list[Passage]:
        piece = self.item.piece
        facts = [
            ("Quantity", f"{len(self.item.pieces)}, of {figure(piece.mass, 'g', 1e3)} each"),
            ("Material", stock(self.result.case, piece.material)),
            *self._treatment(),
            ("Tolerances", " ".join(self._tolerances())),
            ("Finish", " ".join(self._finish())),
            *(("Fitting", each) for each in self._reliefs()),
            *self._profile(),
        ]
        holes = [*zip(LETTERS, (self._hole(*each) for each in self.cuts), strict=False)]
        return [
            Passage(f"Item {self.item.number}: {self.item.name}", [("", ""), *facts]),
            *([Passage("Holes and slots", [("", ""), *holes])] if holes else []),
        ]

    def _treatment(self) -> Iterator[tuple[str, str]]:
        piece, thermal = self.item.piece, self.result.thermal
        if piece.kind == "magnet":
            yield "Order", "Buy it ground to size and magnetised along the axis. Have its north face marked."
        elif piece.material == "former":
            heat = (
                f" of {thermal.max_coil_C:.0f} °C."
                if thermal
                else ": add [thermal] to the case to find that."
            )
            yield "Heat", f"It must stand the coil's temperature{heat}"
        else:
            yield "Annealing", heat_treatment(self.result, piece.material)

    def _lead_slot(self) -> tuple[Feature, shapely.Polygon]:
        """A slot in a former's front cheek, in which the start of the wire comes up from the barrel."""
        wall, (bore, _, rim, top) = self.assembly.machine.hardware.former, self.item.piece.shape.bounds
        width = max(1.0, round(2e3 * self.result.brake.winding.wire.outer + 0.5, 1))
        pattern = Pattern("bar", (bore + wall, rim, top - wall, top), width)
        slot = Feature("slot for the leads", [self.name], pattern, f"{width:g} wide, down to the barrel")
        return slot, shapely.box(bore + wall, top - wall, rim, top)

    def _tolerances(self) -> Iterator[str]:
        surfaces = {each.surface for each in stretches(self.item.piece)}
        largest, ranges = max(map(self.tolerancing.size, surfaces)), dict[float, float]()
        for most, either_way in general_ranges():
            ranges[either_way] = most
            if most >= largest:
                break
        listed = ", ".join(f"±{either_way:g} up to {most:g}" for either_way, most in ranges.items())
        yield f"Unless given, ISO 2768-{GENERAL_CLASS}: {listed}."
        limits = [self.tolerancing.limits(each) for each in surfaces]
        if any(each.fit for each in limits):
            yield f"Diameters with a fit run true to each other, and toleranced faces to them, within {RUN_OUT:g} in all."
        if not all(each.is_known for each in limits):
            yield f"The table of fits ends at ⌀{largest_fit():g}: take the limits above that from ISO 286."

    def _finish(self) -> Iterator[str]:
        assembly, piece = self.assembly, self.item.piece
        if is_ground(piece):
            yield "Grind or lap both faces flat and parallel."
        met = [pair for axis in (RADIAL, AXIAL) for pair in assembly.touching(self.name, axis)]
        for own, other in met:
            if assembly.pieces[other.piece].kind == "seal" and own.axis == RADIAL and own.normal > 0:
                land = self._between(*assembly.pieces[other.piece].shape.bounds[1::2])
                yield f"A lip runs on ⌀{mm(2 * own.level)} {land}: plunge grind to Ra 0.4 µm."
        joints = [
            own for own, other in met if piece.material == assembly.pieces[other.piece].material == "steel"
        ]
        if joints:
            yield f"The flux crosses {self._listed(joints)}: Ra 0.8 µm, with no burr, paint or plating."
        if sealed := [own for own, other in met if assembly.pieces[other.piece].kind == "o-ring"]:
            is_host = any(each.floor in sealed for each in assembly.grooves)
            yield f"Ra 1.6 µm {'in the grooves and ' if is_host else ''}where an O-ring seals."
        if any(
            assembly.pieces[other.piece].kind in ("seal", "o-ring")
            for own, other in met
            if own.axis == RADIAL and own not in self._groove_surfaces()
        ):
            yield "Give each edge that a seal or an O-ring passes a smooth 20° lead-in."
        yield (
            "Elsewhere Ra 3.2 µm."
            if joints or sealed or piece.material == "shaft"
            else "Ra 3.2 µm or better."
        )
        yield "Break edges 0.1. Inside corners R0.1 at most."

    def _groove_surfaces(self) -> set[PartSurface]:
        return {each for groove in self.assembly.grooves for each in (groove.floor, *groove.walls)}

    def _reliefs(self) -> Iterator[str]:
        by_face = {self.assembly.on_model(each.cut): each for each in self.tolerancing.reliefs[::-1]}
        for face, (_, other, chain, ring, is_fitted) in by_face.items():
            if face.piece != self.name:
                continue
            low, high = self.tolerancing.extremes(chain)
            if is_fitted:
                which = "one of them" if len(self.item.pieces) > 1 else "it"
                aim = (
                    "so that the bearing has no play in its bore"
                    if ring
                    else (f"to leave 0 to {FITTED_PLAY:g} of room when the housing is closed")
                )
                extra = f"{mm(high)} longer than drawn, at the face {self._at(face.level)}"
                yield f"Leave {which} {extra}. Face that at assembly {aim}."
                if any(each.floor[:2] == face[:2] for each in self.assembly.grooves):
                    yield "Cut the groove in that face afterwards."
            elif ring:
                yield (
                    f"The groove for the {self.bill.of[ring]} leaves {mm(low)} to {mm(high)} beside the "
                    f"{self.bill.of[other.piece]}, for shims."
                )
            else:
                mate = "other half" if self.bill.of[other.piece] is self.item else self.bill.of[other.piece]
                yield (
                    f"The face {self._at(face.level)} must not close: its limits leave it "
                    f"{mm(low)} to {mm(high)} clear of the {mate}."
                )

    def _profile(self) -> Iterator[tuple[str, str]]:
        points = outline(self.item.piece.shape)
        sloping = {
            point
            for one, other in pairwise(points)
            if one[0] != other[0] and one[1] != other[1]
            for point in (one, other)
        }
        if sloping:
            listed = "; ".join(f"⌀{2 * r:.2f} at {abs(z - self.datum.level):.2f}" for r, z in sorted(sloping))
            yield "Contour", f"Straight lines join these points, {self._side(min(sloping)[1])}: {listed}."

    def _hole(self, feature: Feature, cut: shapely.Geometry) -> str:
        pattern, piece = feature.shape, self.item.piece
        r0, z0, r1, z1 = cut.bounds

        first = f"{round(pattern.angle, 2):g}°"
        angles = (
            f"at {first}"
            if pattern.number == 1
            else f"every {round(360 / pattern.number, 2):g}° from {first}"
        )
        if pattern.form == "radial":
            middle = self._at(sum(pattern.bounds[2:]) / 2)
            place, length = f"radial, {middle}, between ⌀{mm(2 * r0)} and ⌀{mm(2 * r1)}", r1 - r0
        else:
            place = "through" if is_through(piece.shape, feature, cut) else self._between(z0, z1)
            length = z1 - z0
            place += f", on ⌀{mm(2 * pattern.radius)}" if pattern.form == "axial" else ""
        text = f"{feature.name[0].upper()}{feature.name[1:]}: {pattern.number} × {feature.size}, {place}, {angles}."
        if pattern.form == "bar":
            is_milled = piece.material == "shaft"
            return text + (" That length includes the cutter's round ends." if is_milled else "")
        is_pin = "H7" in feature.size
        mates = {
            self.bill.of[name].number
            for name in feature.rings
            if name != self.name and cut.envelope.intersects(self.assembly.pieces[name].shape)
        }
        with_them = f"{'items' if len(mates) > 1 else 'item'} {', '.join(map(str, sorted(mates)))}"
        if is_pin and pattern.form == "radial":
            return f"{text} Drill and ream at assembly, together with {with_them}."
        if mates and cut.area < length * pattern.width - TOUCHING:
            text += f" Part of each is open to its neighbour: mill it, or drill it together with {with_them}."
        return text + (f" Position within ⌀{PIN_POSITION:g}." if is_pin else "")

    def _side(self, z: float) -> str:
        return f"{'right' if z > self.datum.level else 'left'} of A"

    def _at(self, z: float) -> str:
        distance = mm(abs(z - self.datum.level))
        return "at A" if distance == "0" else f"{distance} {self._side(z)}"

    def _between(self, *heights: float) -> str:
        near, far = sorted(heights, key=lambda z: abs(z - self.datum.level))
        start = self._at(near).removesuffix(self._side(far)).removeprefix("at ").strip()
        return f"from {start} to {self._at(far)}"

    def _listed(self, surfaces: list[PartSurface]) -> str:
        def named(surface: PartSurface) -> str:
            if surface.axis == RADIAL:
                return f"⌀{mm(2 * surface.level)}"
            return "face A" if surface == self.datum else f"the face {self._at(surface.level)}"

        return ", ".join(dict.fromkeys(map(named, surfaces)))
