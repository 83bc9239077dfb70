"""Seeded optimisation problems of every family, each with a random start. Every one has a feasible design."""

import numpy as np

import mrbrake
from mrbrake.studies.optimisation.continuous import continuous_keys

DISC = ["disc_radius_mm", "coil_height_mm", "yoke_mm", "coil_width_mm"]
KEYS = {
    "disc": DISC,
    "multi-disc": [*DISC, "inner_radius_mm"],
    "drum": [
        "drum_radius_mm",
        "drum_length_mm",
        "drum_thickness_mm",
        "coil_width_mm",
        "coil_height_mm",
        "yoke_mm",
    ],
    "multi-drum": [
        "core_radius_mm",
        "core_bore_radius_mm",
        "drum_length_mm",
        "coil_width_mm",
        "wall_mm",
        "yoke_mm",
    ],
    "t-rotor": [
        *("rotor_radius_mm", "flange_length_mm", "pole_bore_radius_mm"),
        *("coil_width_mm", "coil_height_mm", "wall_mm", "yoke_mm"),
    ],
}
# The objective, then the results that have a min and those that have a max.
GOALS = [
    ({"minimise": "mass_kg"}, ["yield_torque_Nm"], ["power_W"]),
    ({"maximise": "torque_Nm"}, [], ["outer_radius_mm", "length_mm", "power_W"]),
    ({"minimise": "power_W"}, ["torque_Nm"], ["mass_kg"]),
    ({"minimise": "volume_m3"}, ["torque_Nm"], ["current_density_A_per_mm2", "time_constant_s"]),
    ({"minimise": "time_constant_s"}, ["yield_torque_Nm"], ["mass_kg", "power_W", "off_torque_Nm"]),
    ({"minimise": "mass_kg"}, ["torque_Nm"], ["power_W", "outer_radius_mm"]),
]


def random_problem(seed):
    """The requirements are set a little wide of a first design. Odd seeds have heat."""
    rng, family = np.random.default_rng(seed), list(KEYS)[seed % 5]
    torque, fluid = 10 ** rng.uniform(0, 2.3), str(rng.choice(["mrf-122eg", "mrf-132dg", "mrf-140cg"]))
    first = mrbrake.size(
        family, torque, fluid=fluid, steel=str(rng.choice(["aisi-1010", "aisi-1018", "telar-57"]))
    )
    case = first.replace({"coil.fill_factor": 0.7, "operation.speed_rpm": rng.uniform(20, 300)})
    keys = [*(f"geometry.{key}" for key in KEYS[family]), "operation.current_A"]
    if "disc" in family:
        case = _five_segments(case) if rng.random() < 0.4 else case
        keys += [key for key in continuous_keys(case) if "envelope.wall" in key]

    objective, floors, ceilings = GOALS[seed // 10 % len(GOALS)]
    if seed % 2:
        cold = mrbrake.solve(case)
        heat = cold.torque_Nm * case.operation.speed_rpm * np.pi / 30 + cold.power_W
        area = 2e-6 * np.pi * cold.outer_radius_mm * (cold.outer_radius_mm + cold.length_mm)
        cooling = {
            "ambient_C": 25,
            "convection_W_per_m2K": heat / area / rng.uniform(40, 90),
            "emissivity": 0.6,
        }
        case, ceilings = case.replace({"thermal": cooling}), [*ceilings, "thermal.max_fluid_C"]
    numbers = mrbrake.solve(case).numbers()
    require = {name: {"min": numbers[name] * rng.uniform(0.9, 0.99)} for name in floors}
    require |= {name: {"max": numbers[name] * rng.uniform(1.01, 1.15)} for name in ceilings}

    values = continuous_keys(case)
    vary = {key: [values[key] * rng.uniform(0.25, 0.6), values[key] * rng.uniform(1.6, 3)] for key in keys}
    case = case.replace({"optimise": {**objective, "vary": vary, "require": require}})
    while True:
        try:
            return case.replace({key: rng.uniform(*bounds) for key, bounds in vary.items()})
        except mrbrake.InputError:
            continue


def _five_segments(case):
    wall = case.geometry.envelope.wall_mm
    walls = {f"wall_{place}_mm": wall for place in ("outer", "coil", "disc", "mid", "shaft")}
    middle = 0.24 * case.geometry.disc_radius_mm + 0.76 * case.geometry.shaft_radius_mm
    envelope = {
        "shape": "5-segment",
        "mid_radius_mm": (middle + 0.6 * case.geometry.disc_radius_mm) / 2,
        **walls,
    }
    return case.replace({"geometry.envelope": envelope})
