"""The base class of the simulations, and their result."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mrbrake.core.numeric import Floats
from mrbrake.core.schema import Table
from mrbrake.files.table_writing import write_table
from mrbrake.model.case import Case


@dataclass(frozen=True, eq=False)
class SimulationPanel:
    """One set of axes of a simulation's plot."""

    x_label: str
    y_label: str
    curves: dict[str, tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Simulation:
    """The outcome of `simulate`.

    Attributes
    ----------
    kind : str
        The `kind` of the [simulate] table.
    figures : dict
        Single numbers, each with its unit at the end of its key. One that has no meaning for this run is None.
    series : dict of ndarray
        Columns of equal length, named in the same way.
    warnings : list of str
    case : Case
        The case that was simulated.
    cannot_be_built : list of str
        The warnings that say that the brake cannot be built, or run as it was simulated.

    Examples
    --------
    >>> simulation = mrbrake.simulate(mrbrake.load("cases/step-response.toml"))
    >>> list(simulation.series)
    ['time_s', 'current_A', 'flux_linkage_Wb', 'yield_torque_Nm']
    >>> simulation.write("step.csv")
    """

    kind: str
    figures: dict[str, float | None]
    series: dict[str, Floats]
    warnings: list[str]
    panels: list[SimulationPanel] = field(repr=False)
    case: Case = field(repr=False)
    cannot_be_built: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The object that `mrbrake simulate --json` prints."""
        series = {name: values.tolist() for name, values in self.series.items()}
        return {
            "kind": self.kind,
            **self.figures,
            "warnings": self.warnings,
            "cannot_be_built": self.cannot_be_built,
            "tables_read": self.case.tables_read,
            "series": series,
        }

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the series to `path`, as .csv, .xlsx or .parquet."""
        rows = zip(*(values.tolist() for values in self.series.values()), strict=True)
        write_table(
            Path(path),
            list(self.series),
            [dict(zip(self.series, row, strict=True)) for row in rows],
            self.case.inputs,
        )


class Scenario(Table):
    """The [simulate] table."""

    kind: str

    def run(self, case: Case) -> Simulation:
        raise NotImplementedError
