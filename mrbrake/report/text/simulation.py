"""A simulation's figures, as text."""

from mrbrake.core.wording import figure
from mrbrake.dynamics.simulation import Simulation
from mrbrake.report.text.labels import Row

# Each figure's words and unit.
NAMES = {
    "max_fluid_C": ("Hottest fluid", "°C"),
    "max_coil_C": ("Hottest coil", "°C"),
    **{f"heat_{kind}_J": (f"Heat {kind}", "J") for kind in ("made", "lost", "stored")},
    **{
        f"{name}_time_{level}_s": (f"Time to {level}% of the change in {name}", "s")
        for name in ("torque", "flux")
        for level in (63, 90)
    },
    "time_constant_s": ("Time constant, L/R", "s"),
    "yield_torque_Nm": ("Working yield torque", "N·m"),
    "flux_linkage_Wb": ("Working flux linkage", "Wb"),
    "voltage_V": ("Working voltage", "V"),
    "max_torque_Nm": ("Greatest torque", "N·m"),
    "min_torque_Nm": ("Least torque", "N·m"),
    "seal_torque_Nm": ("Seal torque", "N·m"),
    "settling_time_s": ("Settling time", "s"),
    "overshoot": ("Overshoot", "%"),
    "final_error_rpm": ("Final error", "rpm"),
    "max_error_rpm": ("Greatest error", "rpm"),
    "max_error": ("Greatest error", ""),
    "lag_deg": ("Lag", "degrees"),
    "time_scale_s": ("Time scale", "s"),
    "interpolation_error": ("Interpolation error", "%"),
}


def keyed_rows(simulation: Simulation) -> list[Row]:
    """The figures under the keys that the JSON output uses."""
    return [("Figure", "Value"), *((key, figure(value)) for key, value in simulation.figures.items())]


def labelled_rows(simulation: Simulation) -> list[Row]:
    """The figures that have a value, with labels and units."""
    rows: list[Row] = [("Figure", "Value")]
    for key, value in simulation.figures.items():
        words, unit = NAMES.get(key, (key.replace("_", " ").capitalize(), ""))
        if value is not None:
            rows.append((words, f"{figure(100 * value)}%" if unit == "%" else figure(value, unit)))
    return rows
