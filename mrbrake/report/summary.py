"""Results as rows of text."""

import html
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mrbrake.result import Result
from mrbrake.schema import shown

if TYPE_CHECKING:
    from mrbrake.dynamics.simulation import Simulation
    from mrbrake.studies.front import TradeOff
    from mrbrake.studies.measurement import Comparison
    from mrbrake.studies.optimise import Optimum
    from mrbrake.studies.sensitivity import Sensitivity, Spread
    from mrbrake.studies.sweep import TaguchiStudy

Row = tuple[str, ...]


def figure(value: float | None, unit: str = "", scale: float = 1.0) -> str:
    """To four significant digits, without an exponent unless the value is extreme."""
    if value is None:
        return "undefined"
    value *= scale
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.4g} {unit}".rstrip()
    return f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f} {unit}".rstrip()


def key_figures(result: Result) -> list[Row]:
    """Name, value and remark."""
    error, network = result.error_estimate, result.analytic
    accuracy = (
        "from the reluctance network alone" if error is None else f"estimated mesh error {100 * error:.2g}%"
    )
    rows: list[Row] = [
        ("Torque", figure(result.torque_Nm, "N·m"), ""),
        ("  yield", figure(result.yield_torque_Nm, "N·m"), accuracy),
        ("  viscous", figure(result.viscous_torque_Nm, "N·m"), ""),
        ("  seals", figure(result.seal_torque_Nm, "N·m"), ""),
        ("Torque at zero current", figure(result.off_torque_Nm, "N·m"), ""),
    ]
    if network and network.deviation is not None:
        remark = f"{network.deviation:+.1%} from the field solution"
        rows.append(("Yield torque by network", figure(network.yield_torque_Nm, "N·m"), remark))
    if hot := result.thermal:
        rows += [
            ("Hottest fluid", figure(hot.max_fluid_C, "°C"), "in the steady state"),
            ("Hottest coil", figure(hot.max_coil_C, "°C"), ""),
            ("Heat", figure(hot.heat_W, "W"), "from the fluid, the seals and the hot coil"),
        ]
    winding = f"{figure(result.turns)} turns at {figure(result.current_density_A_per_mm2, 'A/mm²')}"
    size = f"radius {figure(result.outer_radius_mm, 'mm')}, length {figure(result.length_mm, 'mm')}"
    return [
        *rows,
        ("Power", figure(result.power_W, "W"), winding),
        ("Resistance", figure(result.resistance_ohm, "Ω"), ""),
        (
            "Inductance",
            figure(result.inductance_H, "H"),
            f"flux linkage {figure(result.flux_linkage_Wb, 'Wb')}",
        ),
        ("Time constant", figure(result.time_constant_s, "ms", 1e3), "L/R, without eddy currents"),
        ("Mass", figure(result.mass_kg, "kg"), size),
        ("Torque density", figure(result.torque_density_Nm_per_m3, "N·m/m³"), ""),
        ("Efficiency", figure(result.efficiency_Nm_per_W, "N·m/W"), ""),
        ("Controllability", figure(result.controllability_per_s, "/s"), ""),
        ("Reactivity", figure(result.reactivity_Nm_per_s, "N·m/s"), ""),
    ]


def uncertainty(result: Result) -> str:
    numerical = "The reluctance network is usually within 5% of a field solution."
    if result._field:
        error = result.error_estimate
        numerical = "" if error is None else f"The mesh adds ± {error * result.yield_torque_Nm:.2g} N·m."
    return (
        f"Published yield curves of one fluid differ by about 20%, which is ± {0.2 * result.yield_torque_Nm:.2g} N·m "
        f"here unless the fluid was measured. {numerical}"
    )


def result_html(result: Result) -> str:
    cell = '<td style="text-align: left; white-space: pre">{}</td>'
    rows = ("".join(cell.format(html.escape(text)) for text in row) for row in key_figures(result))
    warnings = "".join(f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in result.warnings)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>{warnings}"


def setting(value: object) -> str:
    """A value that a study gave to a key."""
    return f"{value:.5g}" if isinstance(value, float) else "" if value is None else str(value)


def gap_rows(result: Result) -> list[Row]:
    rows = [(gap.name, figure(gap.mean_B_T, "T"), figure(gap.yield_torque_Nm, "N·m")) for gap in result.gaps]
    return [("Gap", "Mean B", "Yield torque"), *rows]


def part_rows(result: Result) -> list[Row]:
    rows = [
        (
            part.name,
            part.material,
            figure(part.mass_kg, "kg"),
            "" if part.peak_B_T is None else f"{part.peak_B_T:.2f} T",
        )
        for part in result.parts
    ]
    return [("Part", "Material", "Mass", "Peak B"), *rows]


def sweep_outcome(summary: Mapping[str, Any]) -> str:
    return (
        "{designs:,} designs: {ok:,} ok ({with_warnings:,} of them with warnings), {invalid:,} invalid, "
        "{failed:,} failed. {solved:,} had to be run."
    ).format(**summary)


def taguchi_rows(study: "TaguchiStudy") -> list[Row]:
    """The response table, with each factor's contribution and best level."""
    most = max(map(len, study.response_table))
    rows: list[Row] = [("Factor", *(f"Level {i + 1}, dB" for i in range(most)), "Contribution", "Best")]
    for (key, best), means, share in zip(
        study.best.items(), study.response_table, study.contributions_percent, strict=True
    ):
        rows.append(
            (
                key,
                *(f"{mean:.3f}" for mean in means),
                *[""] * (most - len(means)),
                f"{share:.2f}%",
                shown(best),
            )
        )
    if study.unexplained_percent:
        rows.append(("unexplained", *[""] * most, f"{study.unexplained_percent:.2f}%", ""))
    return rows


def taguchi_outcome(study: "TaguchiStudy") -> str:
    predicted = f"At the best levels the effects add up to {study.predicted_signal_to_noise:.2f} dB"
    if study.confirmed_signal_to_noise is None:
        return f"{predicted}, which no run could confirm."
    return (
        f"{predicted}; the confirming run gives {study.confirmed_signal_to_noise:.2f} dB, "
        f"with {study.response} = {figure(study.confirmed_response)}."
    )


def sensitivity_rows(sensitivity: "Sensitivity", result: str) -> list[Row]:
    """Ranked for one result, with mass and power beside it."""
    names = [*dict.fromkeys([result, "mass_kg", "power_W"])]
    rows = [
        (key, *(f"{sensitivity.coefficients[name][key] or 0:+z.4f}" for name in names))
        for key, _ in sensitivity.ranked(result)
    ]
    return [("Per cent change, for 1% more of", *names), *rows]


def spread_rows(spread: "Spread") -> list[Row]:
    return [
        ("Tolerance on", "Torque"),
        *((key, f"± {figure(size, 'N·m')}") for key, size in spread.by_key_Nm.items()),
    ]


def spread_outcome(spread: "Spread") -> str:
    return (
        f"Expect {figure(spread.torque_Nm)} ± {figure(spread.root_sum_square_Nm, 'N·m')} (root sum square), "
        f"and ± {figure(spread.worst_case_Nm, 'N·m')} at worst."
    )


def optimum_rows(optimum: "Optimum") -> list[Row]:
    return [("Key", "Best value"), *((key, setting(value)) for key, value in optimum.values.items())]


def run_rows(optimum: "Optimum") -> list[Row]:
    rows = [
        (
            ", ".join(f"{key} = {shown(value)}" for key, value in run.choices.items()),
            str(run.start),
            figure(run.objective),
            "failed" if run.message else "feasible" if run.feasible else "infeasible",
            str(run.field_solves),
        )
        for run in optimum.runs
    ]
    return [("Choices", "Start", optimum.objective, "Outcome", "Solves"), *rows]


def front_rows(front: "TradeOff") -> list[Row]:
    names = ("limit", front.against, front.objective)
    return [(*names, "status"), *((*(figure(row[name]) for name in names), row["status"]) for row in front)]


def family_rows(outcomes: Mapping[str, Result | str]) -> list[Row]:
    columns = {
        "yield_torque_Nm": "Torque, N·m",
        "outer_radius_mm": "Radius, mm",
        "length_mm": "Length, mm",
        "mass_kg": "Mass, kg",
    }
    columns |= {
        "power_W": "Power, W",
        "time_constant_s": "L/R, s",
        "controllability_per_s": "Controllability, /s",
    }
    rows = [
        (family, *("-" if isinstance(outcome, str) else figure(getattr(outcome, name)) for name in columns))
        for family, outcome in outcomes.items()
    ]
    return [("Family", *columns.values()), *rows]


def measurement_rows(comparison: "Comparison") -> list[Row]:
    def cells(point: Mapping[str, Any], name: str) -> Row:
        return figure(point[f"{name}_Nm"]), "" if point[
            f"{name}_error"
        ] is None else f"{point[f'{name}_error']:+.1%}"

    heading = (
        "Current, A",
        "Speed, rpm",
        "Measured, N·m",
        *(text for name in comparison.models for text in (name.title(), "error")),
    )
    rows = [
        (
            f"{point['current_A']:g}",
            f"{point['speed_rpm']:g}",
            figure(point["measured_Nm"]),
            *(text for name in comparison.models for text in cells(point, name)),
        )
        for point in comparison.to_dict()["points"]
    ]
    return [heading, *rows]


def calibration_outcome(comparison: "Comparison") -> str:
    errors = ", ".join(
        f"{name} {figure(size, 'N·m')}" for name, size in comparison.to_dict()["rms_error_Nm"].items()
    )
    if comparison.calibrated_yield_scale is None:
        return f"Root-mean-square error: {errors}. These points cannot calibrate the yield curve."
    return (
        f"Root-mean-square error: {errors}.\nCalibration, not validation: materials.fluid.yield_scale = "
        f"{comparison.calibrated_yield_scale:.4g} fits these measurements best."
    )


def simulation_rows(simulation: "Simulation") -> list[Row]:
    return [("Figure", "Value"), *((name, figure(value)) for name, value in simulation.figures.items())]
