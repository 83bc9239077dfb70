"""Results as rows of text."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mrbrake.core.wording import figure, shown
from mrbrake.model.figures import Figures
from mrbrake.model.quantity import declared
from mrbrake.model.result import Drop, Result

if TYPE_CHECKING:
    from mrbrake.dynamics.simulation import Simulation
    from mrbrake.studies.calibration.comparison import Comparison
    from mrbrake.studies.optimisation.band import TorqueBand
    from mrbrake.studies.optimisation.front import TradeOff
    from mrbrake.studies.optimisation.optimum import Optimum
    from mrbrake.studies.optimisation.sensitivity import Sensitivity
    from mrbrake.studies.optimisation.tolerances import Spread
    from mrbrake.studies.sweeps.sweep import TaguchiStudy

Row = tuple[str, ...]


def uncertainty(result: Result) -> str:
    numerical = "The reluctance network is usually within 5% of a field solution."
    if result.field:
        error = result.error_estimate
        numerical = (
            ""
            if error is None
            else f"The mesh adds ± {error * max(result.yield_torque_Nm, result.least_torque):.2g} N·m."
        )
    return (
        f"Published yield curves of one fluid differ by about 20%, which is ± {0.2 * result.yield_torque_Nm:.2g} N·m "
        f"here unless the fluid was measured. {numerical}"
    )


def setting(value: object) -> str:
    """A value that a study gave to a key."""
    return f"{value:.5g}" if isinstance(value, float) else "" if value is None else str(value)


def gap_rows(result: Result) -> list[Row]:
    rows = [(gap.name, figure(gap.mean_B_T, "T"), figure(gap.yield_torque_Nm, "N·m")) for gap in result.gaps]
    return [("Gap", "Mean B", "Yield torque"), *rows]


def distinct_gaps(result: Result) -> dict[str, str]:
    """The strongest first: a label for those that are alike, and the name of one of them."""
    alike: dict[str, list[str]] = {}
    for gap in sorted(result.gaps, key=lambda gap: -gap.yield_torque_Nm):
        alike.setdefault(f"{gap.yield_torque_Nm:.4g} {gap.mean_B_T:.3g}", []).append(gap.name)
    return {", ".join(sorted(names)[:2]) + ", …" * (len(names) > 2): names[0] for names in alike.values()}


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


def ampere_turn_rows(drops: list[Drop]) -> list[Row]:
    def cell(value: float | None) -> str:
        return "" if value is None else f"{value:,.{1 if total >= 10 else 3}f}"

    total = sum(drop.field_A if drop.field_A is not None else drop.network_A or 0 for drop in drops)
    rows = [(drop.name, cell(drop.field_A), cell(drop.network_A)) for drop in drops]
    return [("Part", "Field solution, A", "Network, A"), *rows]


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


def band_rows(band: "TorqueBand") -> list[Row]:
    rows = zip(band.current_A, band.low_Nm, band.torque_Nm, band.high_Nm, strict=True)
    return [
        ("Nominal current, A", "5%, N·m", "Nominal, N·m", "95%, N·m"),
        *(tuple(map(figure, row)) for row in rows),
    ]


def cause_rows(band: "TorqueBand") -> list[Row]:
    """At the strongest current, at one near the foot of the curve, and at the weakest."""
    places = [*dict.fromkeys(np.argsort(np.abs(band.current_A))[[-1, len(band.current_A) // 4, 0]].tolist())]
    rows = [(key, *(f"{shares[i]:.1%}" for i in places)) for key, shares in band.shares.items()]
    return [("Share of the variance", *(f"at {band.current_A[i]:.3g} A" for i in places)), *rows]


def band_outcome(band: "TorqueBand") -> str:
    how = (
        "anywhere within its tolerance"
        if band.distribution == "uniform"
        else "normal, with its tolerance at 3σ"
    )
    return f"Nine in ten brakes lie in this band, if each key is independent and {how}."


def optimum_rows(optimum: "Optimum") -> list[Row]:
    return [("Key", "Best value"), *((key, setting(value)) for key, value in optimum.values.items())]


def limit_rows(optimum: "Optimum") -> list[Row]:
    """What holds the design back, and what each requirement among that costs."""
    known = declared(Figures)
    unit = known[optimum.objective].unit or optimum.objective

    def cost(limit: str) -> str:
        if limit not in optimum.costs:
            return ""
        return f"{figure(optimum.costs[limit], unit)} for each {known[limit.split()[0]].unit or 'one'}"

    return [
        ("Held back by", "Tightening it costs"),
        *((limit, cost(limit)) for limit in optimum.active or ["nothing"]),
    ]


def run_rows(optimum: "Optimum") -> list[Row]:
    rows = [
        (
            ", ".join(f"{key} = {shown(value)}" for key, value in run.choices.items()),
            str(run.start),
            figure(run.objective),
            str(run.field_solves),
            f"failed: {run.message}"
            if run.message
            else "feasible"
            if run.feasible
            else f"infeasible: {' '.join(run.missed) or 'it has no margin.'}",
        )
        for run in optimum.runs
    ]
    return [("Choices", "Start", optimum.objective, "Solves", "Outcome"), *rows]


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

    keys = [*dict.fromkeys(key for row in comparison.settings for key in row)]
    heading = (
        *keys,
        "Current, A",
        "Speed, rpm",
        "Measured, N·m",
        *(text for name in comparison.models for text in (name.title(), "error")),
    )
    rows = [
        (
            *(setting(point.get(key)) for key in keys),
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
    fitted = [
        f"{name} {value:.4g}{'' if error is None else f' ± {error:.2g}'}{unit}"
        for name, value, error, unit in (
            (
                "materials.fluid.yield_scale =",
                comparison.calibrated_yield_scale,
                comparison.yield_scale_uncertainty,
                "",
            ),
            ("a constant extra drag of", comparison.drag_Nm, comparison.drag_uncertainty_Nm, " N·m"),
        )
        if value is not None
    ]
    lines = [f"Root-mean-square error: {errors}."]
    if fitted:
        errors = (
            "Each ± is one standard error."
            if "±" in fitted[0]
            else "There are too few points for an uncertainty."
        )
        lines.append(f"Calibration, not validation: the best fit has {' and '.join(fitted)}. {errors}")
    if comparison.calibrated_yield_scale is None:
        lines.append("These points cannot calibrate the yield curve.")
    if comparison.drag_Nm is None:
        lines.append("They cannot show a drag: add a point at no current.")
    return "\n".join(lines)


def simulation_rows(simulation: "Simulation") -> list[Row]:
    return [("Figure", "Value"), *((name, figure(value)) for name, value in simulation.figures.items())]
