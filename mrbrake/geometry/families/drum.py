"""A single drum, with the coil in the housing."""

from mrbrake.core.schema import Length, LengthOrZero
from mrbrake.geometry.families.family import Family, Rule
from mrbrake.geometry.section import SIDES, Gap, Region, Section, centred


class Drum(Family):
    shaft_radius_mm: LengthOrZero
    drum_radius_mm: Length
    drum_length_mm: Length
    drum_thickness_mm: Length
    gap_mm: Length
    end_gap_mm: Length
    bobbin_mm: LengthOrZero
    coil_width_mm: Length
    coil_height_mm: Length
    yoke_mm: Length
    cover_mm: LengthOrZero

    def rules(self) -> list[Rule]:
        room = self.drum_radius_mm - self.shaft_radius_mm
        return [
            Rule(
                "drum_radius_mm",
                self.drum_radius_mm,
                "above",
                self.shaft_radius_mm,
                "the drum is inside the shaft",
            ),
            Rule(
                "drum_thickness_mm", self.drum_thickness_mm, "at most", room, "the drum runs into the shaft"
            ),
            Rule(
                "coil_width_mm",
                self.coil_width_mm,
                "below",
                self.drum_length_mm,
                "the coil breaks through the poles",
            ),
        ]

    def section(self) -> Section:
        rs, R, L, g = self.shaft_radius_mm, self.drum_radius_mm, self.drum_length_mm, self.gap_mm
        e, w, bore = self.end_gap_mm, self.coil_width_mm, self.drum_radius_mm - self.drum_thickness_mm
        c0 = R + g + self.bobbin_mm
        c1 = c0 + self.coil_height_mm
        outer, length = c1 + self.yoke_mm, L + 2 * (e + self.cover_mm)
        regions = [
            Region("covers", "nonmagnetic", centred(rs, outer, length)),
            Region("shaft", "shaft", centred(0, rs, length), sized_by="shaft_radius_mm"),
            Region("housing", "steel", centred(R + g, outer, L), sized_by="yoke_mm or drum_length_mm"),
            Region("fluid", "fluid", centred(rs, R + g, L + 2 * e)),
            Region("hub", "nonmagnetic", centred(rs, bore, L)),
            Region("drum", "steel", centred(bore, R, L), sized_by="drum_thickness_mm"),
            Region("bobbin", "nonmagnetic", centred(R + g, c0, w)),
            Region("coil", "coil", centred(c0, c1, w), winding=1),
        ]
        ends = [Gap.face(f"{side} end", rs, R, sign * L / 2, sign * (L / 2 + e)) for side, sign in SIDES]
        return Section(regions, [Gap.annulus("annulus", R, R + g, -L / 2, L / 2), *ends])
