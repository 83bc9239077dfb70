"""Measures what each assumption of an import does to the results."""

from collections.abc import Mapping
from typing import Any

from mrbrake.errors import InputError, SolveError
from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.studies.importing.draft import Assumption, CaseDraft

SIGNIFICANT = 0.01


def weigh_assumptions(draft: CaseDraft, case: Case) -> None:
    """Notes each assumption with its effect. One that matters, or that cannot be measured, becomes a warning of the case."""
    if case.geometry.has_coil and not case.operation.supply and not case.materials.keys() & {"magnet"}:
        case = case.replace({"operation.current_A": 1})  # with no field, nothing would seem to matter
    warnings, own = [], _results(case, {}) if any(each.alternatives for each in draft.assumptions) else {}
    for assumption in draft.assumptions:
        changes = _changes(case, own, assumption)
        significant = {name: change for name, change in changes.items() if abs(change) > SIGNIFICANT}
        if changes and not significant:
            draft.note(
                f"{assumption.statement} {assumption.otherwise}, no result changes by over {SIGNIFICANT:.0%}."
            )
            continue
        by = "by up to" if len(assumption.alternatives) > 1 else "by"
        effects = ", and ".join(
            f"the {name} changes {by} {change:+.1%}" for name, change in significant.items()
        )
        effect = f" {assumption.otherwise}, {effects}." if effects else ""
        warnings.append(f"{assumption.statement}{effect} {assumption.remedy}")
        draft.note(warnings[-1])
    if warnings:
        draft.tables["imported"] = {"assumptions": warnings}
        draft.comments["imported"] = "every solve warns of these, until you delete them"


def _changes(case: Case, own: Mapping[str, float], assumption: Assumption) -> dict[str, float]:
    """The greatest relative change of each result. It is empty if a solve fails."""
    others = [_results(case, changes) for changes in assumption.alternatives]
    if not (others and all(others)):
        return {}
    return {
        name: max((other.get(name, value) / value - 1 for other in others), key=abs)
        for name, value in own.items()
        if value
    }


def _results(case: Case, changes: Mapping[str, Any]) -> dict[str, float]:
    try:
        result = solve(case.replace(changes))
        found = {"yield torque": result.yield_torque_Nm, "flux linkage": result.flux_linkage_Wb}
        if not any(found.values()):  # magnets alone
            found = {"greatest flux": float(abs(result.solved_field.psi).max())}
        return found | {"mass": result.mass_kg, "resistance": result.resistance_ohm}
    except (InputError, SolveError):
        return {}
