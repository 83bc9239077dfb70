"""A T-shaped rotor between two opposed coils."""

from mrbrake.core.schema import Length, LengthOrZero
from mrbrake.geometry.families.family import Family, Rule
from mrbrake.geometry.section import SIDES, Gap, Region, Section, box, centred


class TRotor(Family):
    shaft_radius_mm: LengthOrZero
    rotor_radius_mm: Length
    flange_length_mm: Length
    flange_thickness_mm: Length
    web_thickness_mm: Length
    gap_mm: Length
    pole_bore_radius_mm: LengthOrZero
    separator_mm: LengthOrZero
    shoe_mm: LengthOrZero
    coil_width_mm: Length
    coil_height_mm: Length
    wall_mm: Length
    yoke_mm: Length

    @property
    def flange_bore(self) -> float:
        return self.rotor_radius_mm - self.flange_thickness_mm

    @property
    def coil_outer(self) -> float:
        return self.rotor_radius_mm + self.gap_mm + self.separator_mm

    def rules(self) -> list[Rule]:
        rs, rp, g = self.shaft_radius_mm, self.pole_bore_radius_mm, self.gap_mm
        flange_room, web = self.rotor_radius_mm - g - rs, self.web_thickness_mm + 2 * g
        return [
            Rule("rotor_radius_mm", self.rotor_radius_mm, "above", rs + g, "the rotor is inside the shaft"),
            Rule(
                "flange_thickness_mm",
                self.flange_thickness_mm,
                "below",
                flange_room,
                "the flange runs into the shaft",
            ),
            Rule(
                "flange_length_mm",
                self.flange_length_mm,
                "above",
                web,
                "the flange does not stand out from the web",
            ),
            Rule("pole_bore_radius_mm", rp, "at least", rs, "the pole runs into the shaft"),
            Rule(
                "pole_bore_radius_mm", rp, "below", self.flange_bore - g, "no pole is left inside the flange"
            ),
            Rule(
                "coil_height_mm",
                self.coil_height_mm,
                "below",
                self.coil_outer - rp,
                "the coil breaks through the pole",
            ),
        ]

    def section(self) -> Section:
        rs, rp, R, u = self.shaft_radius_mm, self.pole_bore_radius_mm, self.rotor_radius_mm, self.flange_bore
        L, t, g, c1 = self.flange_length_mm, self.web_thickness_mm, self.gap_mm, self.coil_outer
        z0 = L / 2 + g + self.shoe_mm
        z1 = z0 + self.coil_width_mm
        length = 2 * (z1 + self.wall_mm)
        regions = [
            Region("shaft", "shaft", centred(0, rs, length), sized_by="shaft_radius_mm"),
            Region("hub", "nonmagnetic", centred(rs, rp, length)),
            Region(
                "housing",
                "steel",
                centred(rp, c1 + self.yoke_mm, length),
                sized_by="the pole, wall_mm or yoke_mm",
            ),
            *(Region("separators", "nonmagnetic", box(R, c1, sign * L / 2, sign * z0)) for _, sign in SIDES),
            Region("fluid", "fluid", centred(rs, u, t + 2 * g)),
            Region("fluid", "fluid", centred(u - g, R + g, L + 2 * g)),
            Region("rotor", "steel", centred(rs, u, t), sized_by="web_thickness_mm or flange_thickness_mm"),
            Region("rotor", "steel", centred(u, R, L), sized_by="web_thickness_mm or flange_thickness_mm"),
        ]
        gaps = [Gap.annulus("flange outside", R, R + g, -L / 2, L / 2)]
        for side, sign in SIDES:
            window = box(c1 - self.coil_height_mm, c1, sign * z0, sign * z1)
            regions.append(Region(f"{side} coil", "coil", window, winding=sign))
            gaps += [
                Gap.face(f"{side} flange end", u, R, sign * L / 2, sign * (L / 2 + g)),
                Gap.annulus(f"{side} flange inside", u - g, u, sign * (t / 2 + g), sign * L / 2),
                Gap.face(f"{side} web", rs, u - g, sign * t / 2, sign * (t / 2 + g)),
            ]
        return Section(regions, gaps)
