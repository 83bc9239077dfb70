"""The Pareto front of two results by the ε-constraint method: an optimum for each limit on the second."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mrbrake.errors import InputError
from mrbrake.files.table_writing import write_table
from mrbrake.files.writing import TABLES, check_output
from mrbrake.model.case import Case
from mrbrake.studies.optimisation.goal import Requirement, read_goal
from mrbrake.studies.optimisation.optimum import Optimum, confirmed
from mrbrake.studies.optimisation.runs import Run, in_parallel, tasks_for
from mrbrake.studies.workers.pool import Pool
from mrbrake.studies.workers.progress import status_line


@dataclass(frozen=True)
class TradeOff:
    """The outcome of `trade_off`. Iterating gives a dictionary for each point of the front.

    Attributes
    ----------
    objective, against : str
        The keys of the optimised result and of the limited one.
    limits : list of float
        The limits on `against`, in the unit that ends its key.
    optima : list of Optimum
        The optimum at each limit.

    Examples
    --------
    >>> table = {"maximise": "torque_Nm", "vary": {"operation.current_A": [0.2, 3]}}
    >>> table["front"] = {"result": "power_W", "values": [3]}
    >>> front = mrbrake.trade_off(mrbrake.load("cases/disc.toml", {"optimise": table}), jobs=1, progress=False)
    >>> [(row["limit"], row["status"]) for row in front]
    [(3.0, 'ok')]
    """

    objective: str
    against: str
    limits: list[float]
    optima: list[Optimum]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for limit, optimum in zip(self.limits, self.optima, strict=True):
            status = {
                "status": "ok" if optimum.feasible else "infeasible",
                "message": " ".join(optimum.missed + optimum.warnings),
            }
            yield {
                "limit": limit,
                **optimum.values,
                **status,
                **optimum.result.numbers(self.objective, self.against),
                "cannot_be_built": " ".join(optimum.result.cannot_be_built),
            }

    @property
    def inputs(self) -> list[Path]:
        return self.optima[0].inputs

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the front as .csv, .xlsx or .parquet."""
        write_table(Path(path), list(next(iter(self))), self, self.inputs)


def trade_off(
    case: Case,
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> TradeOff:
    """Finds a Pareto front: the optimum at each limit that [optimise.front] lists.

    Parameters
    ----------
    case : Case
        A case with [optimise] and [optimise.front] tables.
    out : str or path, optional
        A .csv, .xlsx or .parquet file for the front.
    jobs : int, optional
        The number of worker processes. By default there is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, to run on a cluster instead.
    progress : bool
        Whether to show progress in the terminal.

    Returns
    -------
    TradeOff
        An optimum for each limit.

    Examples
    --------
    >>> table = {"maximise": "torque_Nm", "vary": {"operation.current_A": [0.2, 3]}}
    >>> table["front"] = {"result": "power_W", "values": [3, 5]}
    >>> front = mrbrake.trade_off(mrbrake.load("cases/disc.toml", {"optimise": table}), jobs=1, progress=False)
    >>> [round(optimum.result.power_W, 1) for optimum in front.optima]
    [3.0, 5.0]
    """
    table, goal = read_goal(case)
    if table.front is None:
        raise InputError(
            'A front needs a table such as [optimise.front] with result = "power_W" and values = [5, 10, 20].'
        )
    if out is not None:
        check_output(Path(out), TABLES, case.inputs)
    result, limit = table.front.result, table.front.limit
    others = [need for need in goal.requirements if (need.result, need.limit) != (result, limit)]
    goals = [
        replace(goal, requirements=(*others, Requirement(result, limit, value)))
        for value in table.front.values
    ]
    tasks = [task for each in goals for task in tasks_for(case, table, each)]
    runs: dict[int, Run] = {}
    with status_line(progress) as show:
        show(f"0 of {len(tasks)} runs done")
        for number, run in in_parallel(case, tasks, Pool(jobs, scheduler)):
            runs[number] = run
            show(f"{len(runs)} of {len(tasks)} runs done")
    optima = [
        confirmed(case, each, [runs[i] for i, task in enumerate(tasks) if task[0] is each]) for each in goals
    ]
    front = TradeOff(goal.objective, result, list(table.front.values), optima)
    if out is not None:
        front.write(out)
    return front
