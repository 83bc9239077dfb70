"""Concentric rotor and stator drums, with the coil at one end."""

import math
from typing import Annotated

from mrbrake.core.schema import Between, Length, LengthOrZero
from mrbrake.geometry.families.family import Family, Rule
from mrbrake.geometry.families.template import (
    COMMON_SIZES,
    Dimensions,
    Sizes,
    SizeTable,
    SizingRules,
    Snap,
    Template,
    ring_inside,
    ring_outside,
)
from mrbrake.geometry.section import Gap, Region, Section, box

MAX_DRUMS = 200


class MultiDrum(Family):
    parity = 0

    drums: Annotated[int, Between(1, MAX_DRUMS, whole=True)]
    shaft_radius_mm: LengthOrZero
    core_bore_radius_mm: LengthOrZero | None = None
    core_radius_mm: Length
    drum_length_mm: Length
    drum_thickness_mm: Length
    gap_mm: Length
    end_gap_mm: Length
    bobbin_mm: LengthOrZero
    coil_width_mm: Length
    wall_mm: Length
    yoke_mm: Length
    carrier_mm: Length
    cover_mm: LengthOrZero

    @property
    def core_bore(self) -> float:
        return self.shaft_radius_mm if self.core_bore_radius_mm is None else self.core_bore_radius_mm

    @property
    def chamber_radius(self) -> float:
        return (
            self.core_radius_mm + 2 * self.drums * self.gap_mm + (2 * self.drums - 1) * self.drum_thickness_mm
        )

    def implied(self) -> dict[str, float]:
        return {"core_bore_radius_mm": self.core_bore}

    def own_rules(self) -> list[Rule]:
        bore = Rule(
            "core_bore_radius_mm",
            self.core_bore,
            "at least",
            self.shaft_radius_mm,
            "the core runs into the shaft",
        )
        return [
            *([] if self.core_bore_radius_mm is None else [bore]),
            Rule(
                "core_radius_mm", self.core_radius_mm, "above", self.core_bore, "nothing is left of the core"
            ),
        ]

    def draw(self) -> Section:
        rs, r0, R, L = self.shaft_radius_mm, self.core_radius_mm, self.chamber_radius, self.drum_length_mm
        t, g, e, k = self.drum_thickness_mm, self.gap_mm, self.end_gap_mm, self.carrier_mm
        outer, coil_floor = R + self.yoke_mm, L + e + self.bobbin_mm
        top, bottom = coil_floor + self.coil_width_mm + self.wall_mm, -2 * e - k - self.cover_mm
        regions = [
            Region("shaft", "shaft", box(0, rs, bottom, top), sized_by="shaft_radius_mm"),
            Region("hub and cover", "nonmagnetic", box(rs, outer, bottom, top)),
            Region(
                "housing",
                "steel",
                box(self.core_bore, outer, 0, top),
                sized_by="the core, wall_mm or yoke_mm",
            ),
            Region("fluid", "fluid", box(rs, R, -2 * e - k, 0)),
            Region("fluid", "fluid", box(r0, R, 0, L + e)),
            Region("bobbin", "nonmagnetic", box(r0, R, L + e, coil_floor)),
            Region("coil", "coil", box(r0, R, coil_floor, coil_floor + self.coil_width_mm), winding=1),
            Region("carrier", "nonmagnetic", box(rs, R - g, -e - k, -e)),
        ]
        starts = [r0 + i * (g + t) for i in range(2 * self.drums)]  # the inner radius of each annular gap
        for i, r in enumerate(starts[:-1]):
            kind, holder, z = ("rotor", "carrier", -e) if i % 2 == 0 else ("stator", "bobbin", L)
            regions.append(Region(f"{kind} drum {i // 2 + 1}", "steel", box(r + g, r + g + t, 0, L)))
            regions.append(Region(holder, "nonmagnetic", box(r + g, r + g + t, z, z + e)))
        gaps = [
            *(Gap.annulus(f"annulus {i + 1}", r, r + g, 0, L) for i, r in enumerate(starts)),
            Gap.face("carrier face", rs, r0, -e, 0),
            Gap.face("carrier back", rs, R - g, -2 * e - k, -e - k),
            Gap.annulus("carrier rim", R - g, R, -e - k, 0),
        ]
        return Section(
            regions, gaps, ["shaft", "carrier", *(f"rotor drum {i + 1}" for i in range(self.drums))]
        )


class MultiDrumTemplate(Template):
    def sizes(self) -> SizeTable:
        return COMMON_SIZES | {
            "hub": ("wall", 0.6), "core": ("wall", 0.25), "length": ("wall", 0.4), "plate": ("wall", 0.02),
            "end": ("gap", 0), "coil": ("free", 0.3), "cover": ("structure", 0.2), "yoke": ("structure", 0.15),
        }  # fmt: skip

    def dimensions(self, s: Sizes, snap: Snap) -> Dimensions:
        bore = snap(s["shaft"] + s["hub"])
        table = self.table(
            shaft_radius=s["shaft"],
            core_bore_radius=bore,
            core_radius=bore + s["core"],
            drum_length=s["length"],
            drum_thickness=s["plate"],
            gap=s["gap"],
            end_gap=s["end"],
            bobbin=s["skin"],
            coil_width=s["coil"],
            wall=s["cover"],
            yoke=s["yoke"],
            carrier=s.get("lid", s["skin"]),
            cover=s.get("lid", s["skin"]),
        )
        return Dimensions(table, self._span(s["gap"], s["plate"]))

    def proportions(self, R: float, rules: SizingRules) -> Sizes:
        """R is the core's radius, where the gap's area is least."""
        s, L, plate = rules.common_sizes(R), 0.35 * rules.slenderness * R, max(0.025 * R, 0.5)
        span, iron = self._span(rules.gap, plate), rules.iron_area(2 * math.pi * R * L)
        core, window = ring_inside(R, iron, rules.shaft), rules.window(2 * self.count, 2 * L + R + 2 * span)
        s |= {"hub": R - core - rules.shaft, "core": core, "length": L, "plate": plate, "end": 2 * rules.gap}
        s |= {"coil": window / span, "cover": iron / (2 * math.pi * R), "yoke": ring_outside(R + span, iron)}
        return s | {"lid": 3 * s["skin"]}

    def _span(self, gap: float, plate: float) -> float:
        return 2 * self.count * gap + (2 * self.count - 1) * plate


TEMPLATES = [MultiDrumTemplate(family="multi-drum", count_key="drums", usual_count=2)]
