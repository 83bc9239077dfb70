"""From a specification to the best brake."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mrbrake.errors import SolveError
from mrbrake.files.writing import CASES, check_output
from mrbrake.model.build import as_wound, cold_current
from mrbrake.model.case import Case
from mrbrake.model.result import Result, find_quantity
from mrbrake.model.strength import membrane_warning
from mrbrake.postprocess.workshop import DENSEST_A_PER_MM2
from mrbrake.solvers.heat import resistance_factor
from mrbrake.studies.design.family import GridDesign, explore, refine, variants
from mrbrake.studies.design.measures import DENSITY, SHAFT_OVERSIZE, point_and_name
from mrbrake.studies.design.specification import Specification, read_specification
from mrbrake.studies.design.verification import solved_points
from mrbrake.studies.optimisation.continuous import continuous_keys
from mrbrake.studies.optimisation.goal import Requirement
from mrbrake.studies.optimisation.optimum import CONFIRMING_TOLERANCE
from mrbrake.studies.optimisation.runs import RUN_LIMIT_S
from mrbrake.studies.workers.pool import Pool
from mrbrake.studies.workers.progress import status_line

AT_LIMIT = 0.02  # a limit with less slack than this is reported as active
CONTENDER = 0.03  # a family within this share of the best is looked at again


@dataclass(frozen=True)
class Best:
    """The best design of one family."""

    family: str
    description: str
    case: Case
    # The objective, the mass and all that is required; at their worst if the design is robust.
    values: dict[str, float]
    missed: list[str]  # each requirement that it misses, with the limit that it would meet
    held_back_by: dict[str, float]  # limits, each with the per cent of the objective that 1% of it is worth

    @property
    def feasible(self) -> bool:
        return not self.missed


@dataclass(frozen=True)
class Design:
    """The best brake for a specification, solved, and the best of each other family.

    Attributes
    ----------
    case : Case
        The best brake.
    result : Result
        Its field solution, at a tight tolerance.
    feasible : bool
        Whether it meets every requirement. If not, it is the nearest design.
    missed : list of str
        Each requirement that it misses, with the limit that it would meet.
    candidates : list
        The best design of each family, the best first. Each has `family`, `description`, `case`, `values`,
        `feasible`, `missed` and `held_back_by`.

    Examples
    --------
    >>> narrow = {"design.families": "drum", "design.require.yield_torque_Nm.min": 2}
    >>> found = mrbrake.design("cases/specifications/design-section.toml", changes=narrow, jobs=1, progress=False)
    >>> found.feasible, [each.family for each in found.candidates]
    (True, ['drum'])
    """

    result: Result
    objective: str
    candidates: list[Best]  # the best first
    failures: dict[str, str]  # by family
    specification: Specification

    @property
    def case(self) -> Case:
        return self.candidates[0].case

    @property
    def feasible(self) -> bool:
        return self.candidates[0].feasible

    @property
    def missed(self) -> list[str]:
        return self.candidates[0].missed

    @property
    def inputs(self) -> list[Path]:
        return self.specification.example.inputs

    @property
    def warnings(self) -> list[str]:
        wanted = self.specification
        unused = wanted.tolerances.keys() - _tolerances_of(self.case, wanted).keys()
        found = [*self.result.warnings, *_cold_start(self.result, wanted)]
        if "construction" not in wanted.tables:
            found += membrane_warning(self.result.case, self.result.state)
        if wanted.tolerances and not wanted.limits.robust:
            found.append("The design does not allow for sensitivity.tolerances: add --robust.")
        return [
            *found,
            *(
                f'sensitivity.tolerances."{key}" is no number of this design, and so had no effect on it.'
                for key in sorted(unused)
            ),
            *(f"No {family} brake was found. {why}" for family, why in self.failures.items()),
        ]

    def to_dict(self) -> dict[str, Any]:
        """The object that `mrbrake design --json` prints."""
        candidates = [
            {
                name: getattr(each, name)
                for name in ("family", "description", "feasible", "missed", "held_back_by")
            }
            | each.values
            | {"case": each.case.to_dict()}
            for each in self.candidates
        ]
        slow = {
            name: getattr(self.result, name)
            for name in self.candidates[0].values
            if find_quantity(name, self.case, "").slow
        }
        more = {
            "feasible": self.feasible,
            "missed": self.missed,
            "warnings": self.warnings,
            "candidates": candidates,
        }
        return self.result.to_dict() | slow | more


def design(
    specification: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    changes: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Design:
    """Finds the best brake for a specification.

    Parameters
    ----------
    specification : path or mapping
        A specification file, or its tables.
    out : path, optional
        A case file, which always holds the best design so far.
    changes : mapping, optional
        Dotted keys to set in the specification, such as {"design.step_mm": 0.5}.
    jobs : int, optional
        The number of worker processes. By default there is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are used instead.
    progress : bool, default True
        Whether to show a status line on standard error, if that is a terminal.

    Returns
    -------
    Design
        The best brake and the best of each other family. Check its `feasible`.

    Examples
    --------
    >>> narrow = {"design.families": "drum", "design.require.yield_torque_Nm.min": 2}
    >>> found = mrbrake.design("cases/specifications/design-section.toml", "brake.toml", changes=narrow, jobs=1)
    >>> found.result.yield_torque_Nm >= 2
    True
    """
    wanted = read_specification(specification, changes or {})
    if out is not None:
        check_output(Path(out), CASES, wanted.example.inputs)
    found: dict[str, GridDesign] = {}
    failures: dict[str, str] = {}
    # The longest searches go first, so that no worker is left with one at the end.
    templates = sorted(
        map(wanted.template, wanted.families), key=lambda each: (-each.count, -len(each.sizes()))
    )
    with Pool(jobs, scheduler) as pool, status_line(progress) as show:

        def run(
            stage: str, function: Callable[..., GridDesign], tasks: Sequence[tuple[str, tuple[Any, ...]]]
        ) -> None:
            show(f"{stage}: 0 of {len(tasks)}")
            for done, (family, outcome) in enumerate(pool.run(function, tasks, RUN_LIMIT_S), 1):
                if not isinstance(outcome, GridDesign):
                    failures[family] = str(outcome)
                elif family not in found or _order(outcome) < _order(found[family]):
                    found[family] = outcome
                if found:
                    best = _best(wanted, min(found.values(), key=_order))
                    if out is not None:
                        _save(best, wanted, out, "The best so far of a search that has not finished: ")
                    state = "" if best.feasible else ", not feasible"
                    show(
                        f"{stage}: {done} of {len(tasks)}. Best: {best.description}, "
                        f"{wanted.objective} = {best.values[wanted.objective]:.4g}{state}"
                    )

        run(
            "Searching the families",
            explore,
            [(template.family, (wanted, template.family)) for template in templates],
        )
        if not found:
            raise SolveError(
                "No family gave a design. "
                + " ".join(f"For {family}: {why}" for family, why in failures.items())
            )
        leader = min(each.continuous.merit for each in found.values())
        contenders = [
            each
            for each in found.values()
            if each.continuous.merit < leader + CONTENDER or each is min(found.values(), key=_order)
        ]
        tasks = [
            (each.continuous.plan.template.family, (each.continuous, template))
            for each in sorted(contenders, key=_order)
            for template in variants(each)
        ]
        run("Finishing the best", refine, tasks)

    candidates = [_best(wanted, each) for each in sorted(found.values(), key=_order)]
    points = solved_points(wanted, candidates[0].case, CONFIRMING_TOLERANCE)
    result, failed = points[""].result, []
    for need in wanted.requirements:
        point, name = point_and_name(need.result)
        if need.slack(points[point].value(name) or 0) < 0:
            failed.append(need)
    if failed and candidates[0].feasible:
        raise SolveError(
            f"The design did not hold on a finer mesh, at {failed[0]}. Tighten that limit by 1%."
        )
    if out is not None:
        _save(candidates[0], wanted, out, "")
    return Design(
        result,
        wanted.objective,
        candidates,
        {family: why for family, why in failures.items() if family not in found},
        wanted,
    )


def _cold_start(result: Result, wanted: Specification) -> Iterator[str]:
    """A voltage drives more current through the coil before it is warm."""
    thermal = result.case.thermal
    if thermal and result.case.operation.voltage_V:
        gain = (
            cold_current(result.case, result.brake)
            / float(resistance_factor(thermal.ambient_C))
            / result.current_A
        )
        limits = [*wanted.requirements, Requirement(DENSITY, "max", DENSEST_A_PER_MM2)]
        if passed := [
            f"{need.result} = {abs(cold):.3g}"
            for need in limits
            if need.limit == "max"
            and need.result in ("current_A", "power_W", DENSITY)
            and need.slack(cold := gain * getattr(result, need.result)) < 0
        ]:
            yield (
                f"The limits hold once the brake is warm. Switched on at {thermal.ambient_C:g} °C it has "
                f"{' and '.join(passed)}: limit the supply's current, or tighten that requirement."
            )


def _order(candidate: GridDesign) -> tuple[float, float, str]:
    """A key that ranks candidates, with ties settled so that it does not matter which finished first."""
    return *candidate.rank, str(candidate.continuous.plan.template)


def _best(wanted: Specification, candidate: GridDesign) -> Best:
    """A candidate as the user sees it, with the requirements that it misses."""
    plan, case, values = candidate.continuous.plan, candidate.case, candidate.values
    missed = [
        f"{need} would have to be {'>=' if need.limit == 'min' else '<='} {_towards(values[need.result], need.limit):g}."
        for need in wanted.requirements
        if need.slack(values[need.result]) < 0
    ]
    if missed:
        missed += [
            f"The workshop's limit, {need}, holds it back too."
            for need in plan.needs[len(plan.requirements) : -1]
            if need.result != SHAFT_OVERSIZE and need.slack(values[need.result]) < AT_LIMIT
        ]
    if candidate.shortfall and not missed:  # only the workshop's needs are left, or a margin
        missed = [
            f"{need} is missed, or met with no margin: it reaches {values[need.result]:.4g}."
            for need, level in zip(plan.needs, plan.levels(values, is_estimate=False)[1:], strict=True)
            if level < -1e-13
        ]
    if wanted.points:
        case = case.replace({"points": wanted.limits.points})
    if tolerances := _tolerances_of(case, wanted):
        case = case.replace({"sensitivity": wanted.tables["sensitivity"] | {"tolerances": tolerances}})
    chosen = [
        str(plan.materials[role])
        for role, options in wanted.choices.items()
        if len(options) > 1 and isinstance(plan.materials[role], str)
    ]
    shown = dict.fromkeys([wanted.objective, "mass_kg", *(need.result for need in wanted.requirements)])
    return Best(
        plan.template.family,
        ", ".join([str(plan.template), *chosen]),
        case,
        {name: values[name] for name in shown},
        missed,
        candidate.continuous.prices,
    )


def _tolerances_of(case: Case, wanted: Specification) -> dict[str, float]:
    """The specification's tolerances that this design has keys for. The others belong to other families or shapes."""
    return {key: size for key, size in wanted.tolerances.items() if key in continuous_keys(as_wound(case))}


def _towards(value: float, limit: str) -> float:
    """A limit of three digits that the value meets, with the margin that a search keeps."""
    value *= 0.995 if limit == "min" else 1.005
    scale = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 2)
    return (math.floor if limit == "min" else math.ceil)(value / scale) * scale


def _save(best: Best, wanted: Specification, out: str | os.PathLike[str], state: str) -> None:
    verdict = "" if best.feasible else f"\nNOT FEASIBLE, and only the nearest design. {' '.join(best.missed)}"
    best.case.save(
        out,
        f"{state}{best.description}, with {wanted.objective} = {best.values[wanted.objective]:.4g}.{verdict}",
    )
