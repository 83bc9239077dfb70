"""When a brake has no estimate of its residual torque, and so none of its drag."""

from collections.abc import Collection, Iterator

from mrbrake.errors import InputError
from mrbrake.model.build import build_brake
from mrbrake.model.case import Case
from mrbrake.solvers.brake import Brake

DRAG = "drag_torque_Nm"
# The share of a given coercivity that the modelled loops must reach. A coercivity is seldom known more closely.
MIN_COERCIVITY_SHARE = 0.85


def has_residual(brake: Brake) -> bool:
    is_coercive = any(brake.materials[name].coercivity is not None for name in {*brake.layout.material})
    return is_coercive and brake.has_torque


def missing_coercivities(brake: Brake) -> list[str]:
    """The key of each steel in the section that has none."""
    return [
        f"materials.{name}.coercivity_A_per_m"
        for name in brake.iron
        if name in brake.layout.material and brake.materials[name].coercivity is None
    ]


def excess_coercivities(brake: Brake) -> Iterator[str]:
    """Warns of each steel whose loops are much narrower than its coercivity, since they must follow its B-H curve."""
    for name in dict.fromkeys(brake.layout.material):
        material = brake.materials[name]
        model, given = material.hysteresis, material.coercivity or 0
        if model and model.coercivity < MIN_COERCIVITY_SHARE * given:
            yield (
                f"materials.{name} has a coercivity of {material.coercivity:g} A/m, but loops that follow its B-H "
                f"curve reach only {model.coercivity:.0f} A/m, which is used. Give the curve of the harder steel, or "
                f"multiply materials.{name}.bh_hardening by {given / model.coercivity:.2f}."
            )


def why_no_drag(case: Case) -> str:
    """Says what the case lacks for drag_torque_Nm, without solving it. It is empty if that has a value."""
    brake = build_brake(case)
    if has_residual(brake):
        return ""
    if brake.has_torque and (keys := missing_coercivities(brake)):
        reason = f"needs {' and '.join(keys)}: add that, or use off_torque_Nm"
    else:
        reason = "needs steel and a sheared fluid: use off_torque_Nm"
    return f"{DRAG} has no value, since it includes the residual torque, which {reason}."


def check_drag(named: Collection[str], case: Case) -> None:
    """Raises InputError if the drag is among the results that a study names, and the case has none."""
    if DRAG in named and (reason := why_no_drag(case)):
        raise InputError(reason)
