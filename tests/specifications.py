"""Seeded specifications, from a knob to a vehicle's brake. Each is set a little wide of a brake that `size` gives."""

import numpy as np

import mrbrake


def random_specification(seed):
    rng = np.random.default_rng(seed)
    torque, fluid = (
        float(f"{10 ** rng.uniform(-0.5, 2.3):.2g}"),
        str(rng.choice(["mrf-122eg", "mrf-132dg", "mrf-140cg"])),
    )
    gap, steel = float(rng.choice([0.2, 0.3, 0.5])), str(rng.choice(["aisi-1010", "aisi-1018", "telar-57"]))
    usual = mrbrake.solve(mrbrake.size("disc", torque, fluid=fluid, steel=steel, gap_mm=gap))
    require = {
        "yield_torque_Nm": {"min": torque},
        "power_W": {"max": round(usual.power_W * rng.uniform(0.8, 2), 1)},
    }
    limits = {"least_gap_mm": gap, "least_wall_mm": float(rng.choice([0.5, 1, 1.5])), "step_mm": 0.1}
    tables = {
        "design": {"minimise": "mass_kg", **limits, "require": require},
        "materials": {"steel": steel, "fluid": fluid},
        "operation": {
            "voltage_V": int(rng.choice([5, 12, 24, 48])),
            "speed_rpm": round(rng.uniform(20, 200)),
        },
    }
    require["outer_radius_mm"] = {"max": round(usual.outer_radius_mm * rng.uniform(0.8, 1.1))}
    if seed % 5 == 1:
        tables["design"]["minimise"] = "volume_m3"
    elif seed % 5 == 2:
        tables["design"]["minimise"] = "power_W"
        require["mass_kg"] = {"max": float(f"{0.6 * usual.mass_kg:.2g}")}
    elif seed % 5 == 3:
        require["off_torque_Nm"] = {"max": float(f"{0.025 * torque:.2g}")}
        require["time_constant_s"] = {"max": float(f"{0.3 * usual.time_constant_s:.2g}")}
    elif seed % 5 == 4:
        tables["materials"]["magnet"] = "n42"
        require |= {"off_torque_Nm": require.pop("yield_torque_Nm"), "torque_Nm": {"max": 0.15 * torque}}
        require["power_W"]["max"] *= 4
    return tables
