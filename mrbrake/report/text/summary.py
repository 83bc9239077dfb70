"""A solved case as rows of text."""

from mrbrake.core.wording import figure
from mrbrake.model.labels import Row
from mrbrake.model.result import Result
from mrbrake.model.result_groups import MmfDrop
from mrbrake.report.text.machine import machine_part_rows


def uncertainty(result: Result) -> str:
    numerical = "The reluctance network is usually within 5% of a field solution."
    if result.field:
        error = result.error_estimate
        numerical = (
            ""
            if error is None
            else f"The mesh adds ± {error * max(result.yield_torque_Nm, result.torque_floor):.2g} N·m."
        )
    return (
        f"Published yield curves of one fluid differ by about 20%, which is ± {0.2 * result.yield_torque_Nm:.2g} N·m "
        f"here unless the fluid was measured. {numerical}"
    )


def gap_rows(result: Result) -> list[Row]:
    rows = [(gap.name, figure(gap.mean_B_T, "T"), figure(gap.yield_torque_Nm, "N·m")) for gap in result.gaps]
    return [("Gap", "Mean B", "Yield torque"), *rows]


def distinct_gaps(result: Result) -> dict[str, str]:
    """Groups gaps with equal results, strongest first. Maps each group's label to the name of one member."""
    alike: dict[str, list[str]] = {}
    for gap in sorted(result.gaps, key=lambda gap: -gap.yield_torque_Nm):
        alike.setdefault(f"{gap.yield_torque_Nm:.4g} {gap.mean_B_T:.3g}", []).append(gap.name)
    return {
        ", ".join([*sorted(names)[:2], "…"] if len(names) > 2 else sorted(names)): names[0]
        for names in alike.values()
    }


def part_rows(result: Result) -> list[Row]:
    if result.brake.machine:
        return machine_part_rows(result, result.brake.machine)
    rows = [
        (
            part.name,
            part.material,
            figure(part.mass_kg, "kg"),
            "" if part.peak_B_T is None else f"{part.peak_B_T:.2f} T",
            "" if part.stress_MPa is None else f"{part.stress_MPa:,.1f} MPa",
        )
        for part in result.parts
    ]
    return [("Part", "Material", "Mass", "Peak B", "Stress"), *rows]


def ampere_turn_rows(drops: list[MmfDrop]) -> list[Row]:
    def cell(value: float | None) -> str:
        return "" if value is None else f"{value:,.{1 if total >= 10 else 3}f}"

    total = sum(drop.field_A if drop.field_A is not None else drop.network_A or 0 for drop in drops)
    rows = [(drop.name, cell(drop.field_A), cell(drop.network_A)) for drop in drops]
    return [("Part", "Field solution, A", "Network, A"), *rows]
