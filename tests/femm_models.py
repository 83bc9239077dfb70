"""Writes FEMM models of rectangles, as FEMM's own editor would save them."""

import math

import numpy as np
import shapely

AIR, IRON, FLUID = (
    {"BlockName": "Air"},
    {"BlockName": "Iron", "Mu": 1000, "Sigma": 5.8},
    {"BlockName": "MR", "Mu": 5},
)
SHAFT, ALUMINIUM = {"BlockName": "304", "Sigma": 1.45}, {"BlockName": "Al", "Sigma": 34.45}
WIRE = {"BlockName": "0.5mm", "Sigma": 58, "LamType": 3, "NStrands": 1, "WireD": 0.5}
DIRICHLET = {"BdryType": 0}


def part(material, r0, r1, z0, z1, **label):
    """`label` may give turns, which put it in the circuit, an angle, and flags."""
    return shapely.box(r0, z0, r1, z1), material, label


def sphere(material, radius, centre=0, **label):
    angles = np.linspace(-math.pi / 2, math.pi / 2, 61)
    return (
        shapely.Polygon(
            np.column_stack([radius * np.cos(angles), centre + radius * np.sin(angles)]).round(7)
        ),
        material,
        label,
    )


def disc_brake(**changes):
    """Its parts by name, in painting order. A change gives a part another material, or adds a part."""
    parts = {
        "housing": part(IRON, 5, 46, -10, 10),
        "shaft": part(SHAFT, 0, 5, -12, 12),
        "fluid": part(FLUID, 5, 31, -3, 3),
        "disc": part(IRON, 5, 30, -2, 2),
        "bobbin": part(ALUMINIUM, 31, 33, -3, 3),
        "coil": part(WIRE, 33, 40, -3, 3, turns=100),
    }
    for name, new in changes.items():
        parts[name] = new if isinstance(new, tuple) else (parts[name][0], new, parts[name][2])
    return list(parts.values())


def model(parts, around=None, condition=lambda r, z: DIRICHLET, amperes=1, circuit_type=1, comment=""):
    """`around` lists the regions outside the parts, and the first cuts them off. `condition` is at a point of its edge."""
    around = around or [part(AIR, 0, 200, -200, 200)]
    domain = shapely.union_all([shape for shape, _, _ in around])
    parts = [(shape.intersection(domain), *rest) for shape, *rest in [*around, *parts]]
    noded = shapely.union_all([shape.boundary for shape, _, _ in parts if shape.area])
    segments = [pair for line in noded.geoms for pair in zip(line.coords[:-1], line.coords[1:], strict=True)]
    points = list(dict.fromkeys(point for pair in segments for point in pair))
    materials, conditions, lines, labels = [], [], [], []

    def number(item, items):
        items += [] if item in items else [item]
        return items.index(item) + 1

    for start, end in segments:
        r, z = np.mean([start, end], axis=0)
        kind = r > 0 and domain.boundary.distance(shapely.Point(r, z)) < 1e-6 and condition(r, z)
        lines.append(
            (points.index(start), points.index(end), -1, number(kind, conditions) if kind else 0, 0, 0)
        )
    for face in shapely.polygonize([noded]).geoms:
        point = face.point_on_surface()
        _, material, label = next(each for each in reversed(parts) if each[0].contains(point))
        circuit, size = int("turns" in label), min(math.sqrt(face.area) / 25, face.area / face.length)
        row = (circuit, label.get("angle", 0), 0, label.get("turns", 1), label.get("flags", 0))
        labels.append((point.x, point.y, number(material, materials), size, *row))
    text = ["[Format] = 4.0", "[Frequency] = 0", "[Precision] = 1e-8", "[MinAngle] = 30", "[Depth] = 1"]
    text += [
        "[LengthUnits] = millimeters",
        "[ProblemType] = axisymmetric",
        f'[Comment] = "{comment}"',
        "[PointProps] = 0",
    ]
    text += _records("Bdry", [{"BdryName": f"b{i}", **each} for i, each in enumerate(conditions)])
    text += _records("Block", [_block(**each) for each in materials])
    text += _records("Circuit", [{"CircuitName": "i", "TotalAmps_re": amperes, "CircuitType": circuit_type}])
    tables = {
        "Points": [(*point, 0, 0) for point in points],
        "Segments": lines,
        "ArcSegments": [],
        "Holes": [],
    }
    for name, rows in (tables | {"BlockLabels": labels}).items():
        text += [f"[Num{name}] = {len(rows)}", *(" ".join(map(str, row)) for row in rows)]
    return "\n".join(text) + "\n"


def _block(Mu=1, rows=(), **keys):
    return {
        "Mu_x": Mu,
        "Mu_y": Mu,
        "LamFill": 1,
        **keys,
        "BHPoints": "\n".join([str(len(rows)), *(f"{B} {H}" for B, H in rows)]),
    }


def _records(kind, records):
    lines = [f"[{kind}Props] = {len(records)}"]
    for record in records:
        pairs = (
            f'<{key}> = "{value}"' if key.endswith("Name") else f"<{key}> = {value}"
            for key, value in record.items()
        )
        lines += [f"<Begin{kind}>", *pairs, f"<End{kind}>"]
    return lines
