"""The charts of one solved case."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError
from mrbrake.geometry.layout import Layout
from mrbrake.model.curve import RUNS_AWAY, telling_currents, torque_curve
from mrbrake.model.result import Result
from mrbrake.model.thermal import MeshTemperatures
from mrbrake.postprocess.circuit import kind_of
from mrbrake.report.charts.dimensions import corners, levels, spread
from mrbrake.report.charts.marks import Area, Chart, Line, Mark, Panel, Span, Text, broken, xy
from mrbrake.report.charts.section import flux, heat, material_colours, parts, spans, weakest_surface
from mrbrake.report.text.summary import distinct_gaps

if TYPE_CHECKING:
    from mrbrake.studies.optimisation.band import TorqueBand

SERIES = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f")
FIELD, NETWORK = "field solution", "reluctance network"
MODEL_COLOURS = {FIELD: SERIES[0], NETWORK: SERIES[1]}
MOST_PARTS = 10
# In pixels: a chart's greatest size, and a dimension's leader, the room for its label and the labels' pitch.
WIDTH, HEIGHT = 580, 520
LEADER, LABEL, PITCH = 30, 55, 14


def section(result: Result) -> Chart:
    layout = result.brake.layout
    (_, right), (bottom, top) = spans(layout)
    pixel = _pixel(layout)
    marks = [
        *parts(layout),
        *weakest_surface(result.samples),
        Line(xy(0, [bottom, top]), "#000000", width=1, style="-."),
        *_ordinates(layout),
    ]
    labels = np.array([(mark.x, mark.y) for mark in marks if isinstance(mark, Text)])
    least = np.minimum(labels.min(axis=0), [0, bottom]) - pixel * np.array([PITCH, LABEL])
    most = np.maximum(labels.max(axis=0), [right, top]) + pixel * np.array([LABEL, PITCH])
    width, height = (most - least) / pixel
    return Chart([Panel(marks, (least[1], most[1]))], (least[0], most[0]), "", width, height, to_scale=True)


def field(result: Result) -> Chart:
    return _to_scale(result.brake.layout, [*flux(result.solved_field), *weakest_surface(result.samples)])


def temperature(result: Result) -> Chart:
    if not isinstance(result.state.temperatures, MeshTemperatures):
        raise InputError("The case has no [thermal] table, so there is no temperature to plot.")
    marks = heat(result.state.temperatures.balance.conduction.space, result.state.temperatures.temperature)
    return _to_scale(result.brake.layout, list(marks))


def gap_profiles(result: Result) -> Chart:
    if not result.gaps:
        raise InputError("The section has no gaps, so there are no profiles to plot.")
    alike, densities, stresses = distinct_gaps(result), [], []
    for (label, name), colour in zip(alike.items(), SERIES, strict=False):
        profile = result.gap_profile(name, 201)
        densities.append(Line(xy(profile.position_mm, profile.B_T), colour, label.replace("_", " ")))
        stresses.append(Line(xy(profile.position_mm, profile.yield_stress_Pa / 1e3), colour))
    panels = [
        Panel(lines, _from_zero(line.points[:, 1] for line in lines), title)
        for lines, title in ((densities, "|B|, T"), (stresses, "yield stress, kPa"))
    ]
    title = "along the gap, mm" + f" (the {len(SERIES)} strongest)" * (len(alike) > len(SERIES))
    return Chart(panels, _from_zero(line.points[:, 0] for line in densities), title, WIDTH, 180)


def torque_against_current(result: Result, band: "TorqueBand | None" = None) -> Chart:
    case, has_magnets = result.case, result.brake.layout.has_magnets
    current, release = result.current_A if has_magnets else abs(result.current_A), result.release_current_A
    # FEMM would take minutes for a curve.
    case = case.replace({"solver.backend": "skfem"}) if case.solver.backend == "femm" else case
    curve = torque_curve(case, telling_currents(result, 22))
    lines, areas = [], []
    if curve.error_estimate is not None:
        lines.append(Line(xy(curve.current_A, curve.yield_torque_Nm), MODEL_COLOURS[FIELD], FIELD))
    if (by_network := curve.analytic_yield_torque_Nm) is not None:
        lines.append(Line(xy(curve.current_A, by_network), MODEL_COLOURS[NETWORK], NETWORK, style="--"))
    lines.append(Line(xy(current, result.yield_torque_Nm), "#000000", "this case", style="o"))
    if band:
        order = np.argsort(band.current_A)
        low, high = (xy(band.current_A, edge)[order] for edge in (band.yield_low_Nm, band.yield_high_Nm))
        areas.append(Area([np.vstack([low, high[::-1], low[:1]])], "#1f77b433", "5% to 95% of brakes"))
    points = np.vstack([*(line.points for line in lines), *(area.rings[0] for area in areas)])
    torques = _from_zero([points[:, 1]])
    if release is not None:
        lines.append(Line(xy(release, torques), "#000000", f"release, at {release:.3g} A", 1, ":"))
    panel = Panel([*areas, *lines], torques, "yield torque, N·m")
    # The curve's other warnings are of its strongest current, at which nobody has asked to run the brake.
    runaway = [warning for warning in curve.warnings if warning.endswith(RUNS_AWAY)]
    return Chart([panel], _from_zero([points[:, 0]]), "current, A", WIDTH, 280, warnings=runaway)


def ampere_turns(result: Result) -> Chart:
    if not (drops := result.ampere_turns()):
        raise InputError("The ampere-turns are shared out only where there is a current, and no magnet.")
    models = {
        label: [getattr(drop, key) for drop in drops]
        for label, key in ((FIELD, "field_A"), (NETWORK, "network_A"))
        if getattr(drops[0], key) is not None
    }
    amounts = np.array(list(models.values()))
    total, thickness = amounts[0].sum(), 0.8 / len(models)
    shown = np.flatnonzero(amounts.max(axis=0) >= 1e-3 * total)[:MOST_PARTS]
    marks: list[Mark] = []
    for i, (model, values) in enumerate(zip(models, amounts[:, shown].tolist(), strict=True)):
        for row, value in enumerate(values):
            y, label = row + (i + 0.5) * thickness - 0.4, "" if row else model
            marks += _bar(y, thickness, value, f"{value / total:.1%}", MODEL_COLOURS[model], label)
    names = [drops[i].name for i in shown]
    return _bar_chart(marks, names, 1.15 * amounts.max(), f"ampere-turns, of {total:,.4g}", 20 * len(models))


def masses(result: Result) -> Chart:
    totals: defaultdict[tuple[str, str], float] = defaultdict(float)
    for part in result.parts:
        totals[kind_of(part.name), part.material] += part.mass_kg
    shown = sorted(totals.items(), key=lambda item: -item[1])[:MOST_PARTS]
    colours = material_colours(result.brake.layout)
    marks = [
        mark
        for row, ((_, material), mass) in enumerate(shown)
        for mark in _bar(row, 0.8, mass, f"{mass:.3g} kg, {mass / result.mass_kg:.0%}", colours[material])
    ]
    return _bar_chart(marks, [name for (name, _), _ in shown], 1.3 * shown[0][1], "mass, kg", 26)


def _from_zero(series: Iterable[Floats]) -> Span:
    """A span that holds zero and all the values, with a margin."""
    values = np.concatenate([[0], *series])
    return 1.05 * float(np.nanmin(values)), 1.05 * float(np.nanmax(values)) or 1.0


def _bar(y: float, thickness: float, length: float, text: str, colour: str, label: str = "") -> list[Mark]:
    ring = xy([0, length, length, 0, 0], y + thickness / 2 * np.array([-1, -1, 1, 1, -1]))
    return [Area([ring], colour, label), Text(max(length, 0), y, f"\N{EN SPACE}{text}", "start")]


def _bar_chart(marks: list[Mark], names: list[str], reach: float, title: str, pitch: float) -> Chart:
    panel = Panel(marks, (len(names) - 0.4, -0.6), rows=names)
    return Chart([panel], (0, reach), title, WIDTH - 90, pitch * (len(names) + 0.2))


def _pixel(layout: Layout) -> float:
    """In mm, at the scale at which the section fills a chart."""
    (_, right), (bottom, top) = spans(layout)
    return max(right / WIDTH, (top - bottom) / HEIGHT)


def _to_scale(layout: Layout, marks: list[Mark]) -> Chart:
    (r, z), pixel = spans(layout), _pixel(layout)
    return Chart([Panel(marks, z, "z, mm")], r, "r, mm", r[1] / pixel, (z[1] - z[0]) / pixel, to_scale=True)


def _ordinates(layout: Layout) -> Iterator[Mark]:
    """Each edge's radius below the section, and its height beside it."""
    ((_, right), (bottom, top)), pixel, points = spans(layout), _pixel(layout), corners(layout)
    apart, guides, leaders = PITCH * pixel, [], []
    radii, heights = (
        [value for value, _ in levels(points, axis, max(int(room / apart), 12))]
        for axis, room in enumerate((right, top - bottom))
    )
    for r, place in zip(radii, spread(radii, apart), strict=True):
        guides.append([(r, bottom), (r, top)])
        leaders.append([(r, bottom), (place, bottom - LEADER * pixel)])
        yield Text(place, bottom - (LEADER + 3) * pixel, f"{r:.5g}", "end", 90)
    for z, place in zip(heights, spread(heights, apart), strict=True):
        guides.append([(0, z), (right, z)])
        leaders.append([(right, z), (right + LEADER * pixel, place)])
        yield Text(right + (LEADER + 3) * pixel, place, f"{z:.5g}", "start")
    yield Line(broken(guides), "#00000060", width=0.5, style=":")
    yield Line(broken(leaders), "#000000", width=0.6)
