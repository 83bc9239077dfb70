"""What holds a rotor's steel on the shaft."""

from collections.abc import Sequence

from mrbrake.geometry.construction.builder import Builder, Layer
from mrbrake.geometry.construction.features import Pattern
from mrbrake.geometry.construction.hardware import SHORTEST_FILM
from mrbrake.geometry.construction.machine import ENDS
from mrbrake.geometry.section import Gap


def boss(builder: Builder, rings: Sequence[str], low: float, high: float) -> tuple[float, float]:
    """Lengthens a rotor at its bore, to hold its key. `rings` are its rear and front parts. Returns the boss's ends."""
    hardware, middle = builder.hardware, (low + high) / 2
    half = max(high - low, hardware.key_length(hardware.key, hardware.seat) + 2 * hardware.land) / 2
    for name, end in zip((rings[0], rings[-1]), (-1, 1), strict=True):
        builder.paint(Layer.INSIDE, name, hardware.seat, hardware.hub_radius, middle, middle + end * half)
    return middle - half, middle + half


def split_hub(
    builder: Builder, clamped: Sequence[str], radius: float, low: float, high: float, steel_length: float
) -> list[str]:
    """Two nonmagnetic halves, whose flanges clamp rings between these heights. Returns their names, the rear first.

    The rings' bore has this radius. Pins lie half in it and half in the hub, and bear on that length of steel.
    """
    hardware, middle = builder.hardware, (low + high) / 2
    names = [builder.made(f"{name} hub", "nonmagnetic") for name, _ in ENDS[::-1]]
    for name, face, end in zip(names, (low, high), (-1, 1), strict=True):
        builder.paint(Layer.INSIDE, name, hardware.seat, radius, middle, face)
        builder.paint(
            Layer.INSIDE, name, hardware.seat, radius + hardware.notched, face, face + end * hardware.clamp
        )
    pin, length = hardware.pin, high - low + 2 * hardware.clamp
    builder.pins(
        "hub pin",
        [*names, *clamped],
        Pattern.axial(radius, low - hardware.clamp, high + hardware.clamp, pin, 1),
        radius,
        pin * steel_length,
        {"steel": pin / 2 * steel_length, "nonmagnetic": pin / 2 * length},
    )
    return names


def recess(
    builder: Builder, ring: str, end: int, wall: float, flange: float, radius: float, clearance: float
) -> float:
    """Steps an end wall at the height `wall` outward, to clear a hub of this radius whose face is at `flange`.

    Heights are measured towards the end. Returns that of the recess's floor.
    """
    hardware, floor = builder.hardware, max(flange + clearance, wall)
    name, edge = ring.split()[0], max(radius + clearance, hardware.pocket_radius)
    builder.paint(Layer.HOUSING, ring, 0, edge + hardware.wall, wall, floor + hardware.wall, end)
    builder.paint(Layer.CAVITY, "fluid", 0, edge, wall, floor, end)
    builder.walls[end] = end * wall, edge
    if radius - hardware.pocket_radius > SHORTEST_FILM:
        builder.films.append(
            Gap.face(f"{name} hub", hardware.pocket_radius, radius, end * flange, end * floor)
        )
        if flange - wall > SHORTEST_FILM:
            builder.films.append(Gap.annulus(f"{name} hub rim", radius, edge, end * wall, end * flange))
    return floor
