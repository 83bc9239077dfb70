"""A smooth outline for a disc brake's housing."""

from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from mrbrake.core.numeric import Floats
from mrbrake.core.schema import Between, KeyFaults, Length, Offset
from mrbrake.core.wording import shown
from mrbrake.geometry.families.envelope import Envelope, Interior, distances_to_chords
from mrbrake.geometry.families.family import Rule

MAX_CONTROL_POINTS = 100
CHORDS = 36  # the curve is approximated by about this many straight segments


class Spline(Envelope):
    walls_mm: tuple[Offset, ...]  # at the control points, from the shaft outwards
    positions: tuple[Annotated[float, Between(0, 1)], ...] | None = None
    least_wall_mm: Length = 0.001

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if not 2 <= len(self.walls_mm) <= MAX_CONTROL_POINTS:
            raise KeyFaults(
                f"walls_mm = {shown(list(self.walls_mm))}: must list 2 to {MAX_CONTROL_POINTS} walls"
            )
        at = self.positions
        if at is not None and (
            len(at) != len(self.walls_mm) or (at[0], at[-1]) != (0, 1) or np.diff(at).min() < 1e-4
        ):
            raise KeyFaults(
                f"positions = {shown(list(at))}: must rise from 0 to 1, with one value for each wall"
            )
        return self

    def _outline(self, inside: Interior) -> tuple[Floats, Floats]:
        fractions, weights = _sampling(len(self.walls_mm), self.positions)
        return (1 - fractions) * inside.shaft + fractions * inside.outer, weights @ self.walls_mm

    def points(self, inside: Interior) -> list[tuple[float, float]]:
        radii, walls = self._outline(inside)
        return list(zip(radii.tolist(), walls.tolist(), strict=True))

    def rules(self, inside: Interior) -> list[Rule]:
        """Rules that keep `least_wall_mm` round the chamber and the coil. Each names the nearest control point."""
        r, wall = self._outline(inside)
        least = self.least_wall_mm
        clearances = []
        for inner, outer, top in (
            (inside.shaft, inside.coil_inner, 0),
            (inside.chamber, inside.coil_outer, inside.overhang),
        ):
            beside, above = np.maximum(inner - r, r - outer), wall - top
            clearances.append(
                np.hypot(beside.clip(min=0), above.clip(min=0)) + np.maximum(beside, above).clip(max=0)
            )
        # A chord may pass closer to a corner than its ends do.
        corners = np.array(
            [
                inside.coil_inner,
                inside.chamber + 1j * inside.overhang,
                inside.coil_outer + 1j * inside.overhang,
            ]
        )
        distance = distances_to_chords(corners, r + 1j * wall)
        chord = distance.argmin(axis=1)
        to_corners = np.sign(np.interp(corners.real, r, wall) - corners.imag) * distance.min(axis=1)

        control = _sampling(len(self.walls_mm), self.positions)[1].argmax(axis=1)
        thin = f"the wall is thinner than least_wall_mm = {least:g}"
        margins = [
            (control, np.minimum(*clearances) - least, thin),
            (control[chord], to_corners - least, thin),
            (control, wall + inside.half_length - 0.001, "the outline crosses the mid-plane"),
        ]
        return [
            Rule(f"envelope.walls_mm.{k}", self.walls_mm[k], "at least", self.walls_mm[k] - margin, otherwise)
            for points, values, otherwise in margins
            for k, margin in zip(points.tolist(), values.tolist(), strict=True)
        ] + [Rule("yoke_mm", inside.outer - inside.coil_outer, "at least", least, thin)]


@lru_cache(maxsize=32)
def _sampling(count: int, positions: tuple[float, ...] | None) -> tuple[Floats, Floats]:
    """For each sample of the curve: its fraction of the way from shaft to outer radius, and each control point's weight."""
    from scipy.interpolate import CubicSpline

    knots = np.linspace(0, 1, count) if positions is None else np.array(positions)
    along = np.interp(
        np.linspace(0, count - 1, (count - 1) * max(2, CHORDS // (count - 1)) + 1), range(count), knots
    )
    # By default the points are denser towards the outside, where the outline bends round the coil.
    fractions = along if positions else np.sin(1.4 * along) / np.sin(1.4)
    return fractions, CubicSpline(knots, np.eye(count), bc_type="natural")(along)
