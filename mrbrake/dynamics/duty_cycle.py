"""Temperature through a cycle of braking and rest."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.core.schema import Between, Table
from mrbrake.core.stepping import STAGES, advance
from mrbrake.core.wording import figure
from mrbrake.dynamics.simulation import Scenario, Simulation, SimulationPanel
from mrbrake.errors import InputError
from mrbrake.materials.material import KELVIN
from mrbrake.model.build import build_brake
from mrbrake.model.case import Case
from mrbrake.model.tables import Current, Speed, Voltage
from mrbrake.model.thermal import HOTTEST_WINDING, HeatBalance, MeshTemperatures, temperature_limits
from mrbrake.model.working_point import WorkingPointSolver
from mrbrake.postprocess.samples import GapSamples, gap_samples
from mrbrake.postprocess.workshop import burning_coil
from mrbrake.solvers.field import Field
from mrbrake.solvers.heat import MAX_STEPS, MAX_TEMPERATURE_C, Heating, Runaway, runaway

MAX_TIME_STEPS = 100_000
MAX_CURRENTS = 50
MAGNETS_C = 20.0, 120.0  # the field is interpolated linearly between these temperatures of the magnets
FIRST_STEP_S = 0.05
GROWTH = 8.0  # a time step is at most GROWTH / steps of the time so far
NEWTON_TOLERANCE = 1e-6  # Newton's last step, relative to the absolute temperature


class Phase(Table):
    one_of = "current_A", "voltage_V"

    duration_s: Annotated[float, Between(1e-3, 1e6, "s")]
    current_A: Current = 0.0
    voltage_V: Voltage | None = None
    speed_rpm: Speed
    end_speed_rpm: Speed | None = None

    def driving(self, resistance: float) -> "Phase":
        """This phase, with any voltage turned into the current that it drives through the coil at 20 °C."""
        return self.model_copy(update={"current_A": self.voltage_V / resistance}) if self.voltage_V else self


class DutyCycle(Scenario):
    phases: tuple[Phase, ...]
    repeats: Annotated[int, Between(1, MAX_TIME_STEPS, whole=True)] = 1
    steps: Annotated[int, Between(2, MAX_TIME_STEPS, whole=True)] = 16  # at least, in each phase

    def run(self, case: Case) -> Simulation:
        resistance = build_brake(case).winding.resistance or math.inf
        phases = [phase.driving(resistance) for phase in self.phases]
        currents = sorted({phase.current_A for phase in phases}, key=abs, reverse=True)
        if (
            not 0 < len(self.phases) * self.repeats * self.steps <= MAX_TIME_STEPS
            or len({*map(abs, currents)}) > MAX_CURRENTS
        ):
            raise InputError(
                f"simulate needs a phase, and takes at most {MAX_CURRENTS} different currents and "
                f"{MAX_TIME_STEPS:,} for phases × repeats × steps."
            )
        fastest = max(
            abs(speed or 0) for phase in self.phases for speed in (phase.speed_rpm, phase.end_speed_rpm)
        )
        solver = WorkingPointSolver.of(
            case.replace({"solver.backend": "skfem", "operation.speed_rpm": fastest})
        )
        fields = _on_one_mesh(solver, currents)
        strongest = fields[currents[0]][0]
        history = _History(HeatBalance(solver.case, solver.brake, strongest.mesh, strongest.order))
        for phase in phases * self.repeats:
            history.follow(phase, fields[phase.current_A], _step_ends(phase.duration_s, self.steps))
        warned_of = currents if solver.brake.layout.has_magnets else currents[:1]
        hottest = solver.without_heat(history.hottest_magnets)
        results = [hottest.solve(current) for current in warned_of]
        warnings = [text for result in results for text in result.warnings]
        faults = [text for result in results for text in result.cannot_be_built]
        # A high current density is no fault if the pulses are too short to overheat the coil.
        if max(row.get("max_coil_C", 0) for row in history.rows) <= HOTTEST_WINDING:
            dense = {text for result in results for text in burning_coil(result.current_density_A_per_mm2)}
            faults = [text for text in faults if text not in dense]
        return history.simulation(case, [*dict.fromkeys(warnings)], [*dict.fromkeys(faults)])


def _step_ends(duration: float, steps: int) -> Floats:
    """The ends of the time steps, as fractions of a phase. They start short and grow, to resolve its transient."""
    longest, times = duration / steps, [0.0]
    while times[-1] < duration:
        grown = max(FIRST_STEP_S, min(GROWTH / steps, 0.5) * times[-1])
        times.append(times[-1] + min(grown, max(longest / 4, times[-1]), longest))
    return np.array([time / times[-1] for time in times])


def _on_one_mesh(solver: WorkingPointSolver, currents: list[float]) -> dict[float, list[Field]]:
    """For each current its field, or with magnets one at each of MAGNETS_C, all on the same mesh.

    If a later solve refines the mesh, the earlier ones are repeated.
    """
    while True:
        fields: dict[float, list[Field]] = {current: [] for current in currents}
        for celsius in MAGNETS_C if solver.brake.layout.has_magnets else [None]:
            for current in currents:
                fields[current].append(solver.without_heat(celsius).solve(current).solved_field)
        if len({id(field.mesh) for each in fields.values() for field in each}) == 1:
            return fields


class _History:
    def __init__(self, balance: HeatBalance) -> None:
        self.balance, self.conduction, self.capacity = balance, balance.conduction, balance.capacity
        self.temperature = self.conduction.uniform(self.conduction.surroundings.ambient)
        self.time = self.heat_made = self.heat_lost = 0.0
        self.hottest_magnets = self.conduction.surroundings.ambient
        self.rows: list[dict[str, float]] = []

    def follow(self, phase: Phase, fields: list[Field], shares: Floats) -> None:
        end_speed = phase.speed_rpm if phase.end_speed_rpm is None else phase.end_speed_rpm

        cold = gap_samples(self.balance.brake, fields[0])

        def speed(share: float) -> float:
            return phase.speed_rpm + share * (end_speed - phase.speed_rpm)

        def heating(share: float) -> Heating:
            return self.balance.heating(self._samples(fields, cold), phase.current_A, speed(share))

        self._record(phase.current_A, speed(0), heating(0))
        for begin, length in zip(shares.tolist(), np.diff(shares).tolist(), strict=False):
            heatings = {share: heating(begin + share * length) for share, _ in STAGES}
            try:
                self._step(heatings, length * phase.duration_s)
            except Runaway:
                raise runaway(self._remedy(heatings[1.0])) from None
            self._record(phase.current_A, speed(begin + length), heatings[1.0])

    def _samples(self, fields: list[Field], cold: GapSamples) -> GapSamples:
        """The gap samples at the magnets' present temperature."""
        if (celsius := self.balance.magnet_C(self.temperature)) is None:
            return cold
        self.hottest_magnets = max(self.hottest_magnets, celsius)
        share = (celsius - MAGNETS_C[0]) / (MAGNETS_C[1] - MAGNETS_C[0])
        psi = fields[0].psi + share * (fields[1].psi - fields[0].psi)
        return gap_samples(self.balance.brake, replace(fields[0], psi=psi))

    def _remedy(self, heating: Heating) -> str:
        limit = min(temperature_limits(self.balance.brake).values())
        ambient = self.conduction.surroundings.ambient
        heat = self.conduction.heat(self.conduction.uniform(limit), heating)
        return (
            f"At {self.time:.4g} s it makes {figure(heat, 'W')}. To shed that for long at {limit:g} °C takes at least "
            f"{figure(heat / max(limit - ambient, 1), 'W/K')} of cooling: raise thermal.mount_W_per_K or "
            "thermal.area_factor, or make the phase shorter or lighter."
        )

    def _step(self, heatings: dict[float, Heating], step: float) -> None:
        conduction, space = self.conduction, self.conduction.space

        def stage(temperature: Floats, base: Floats, stage_step: float, share: float) -> Floats:
            for count in range(MAX_STEPS):
                if count >= 3 or (count == 0 and share < 1):  # the matrix hardly changes within a step
                    conduction.factorise(temperature, heatings[share], self.capacity / stage_step)
                stored = self.capacity / stage_step * space.values(temperature - base)
                change = space.solve(conduction.residual(temperature, heatings[share], stored))
                temperature = temperature + change
                if np.abs(change).max() < NEWTON_TOLERANCE * (temperature.max() + KELVIN):
                    weight = dict(STAGES)[share] * step
                    self.heat_made += weight * conduction.heat(temperature, heatings[share])
                    self.heat_lost += weight * conduction.cooling(temperature)
                    return temperature
            raise runaway()

        self.temperature, self.time = advance(stage, self.temperature, step), self.time + step
        if (
            not conduction.surroundings.ambient - 1 < np.median(self.temperature)
            or self.temperature.max() > MAX_TEMPERATURE_C
        ):
            raise runaway()

    def _record(self, current: float, speed: float, heating: Heating) -> None:
        now = MeshTemperatures(self.balance, heating, self.temperature)
        mean = float(np.average(self.conduction.space.values(self.temperature), weights=self.capacity))
        row = {"time_s": self.time, "current_A": current, "speed_rpm": speed, "heat_W": now.heat}
        hottest = {f"max_{part}_C": now.hottest(part) for part in ("fluid", "coil")}
        # A section may lack either.
        self.rows.append(
            row | {key: value for key, value in hottest.items() if value is not None} | {"mean_C": mean}
        )

    def simulation(self, case: Case, design_warnings: list[str], faults: list[str]) -> Simulation:
        series = {name: np.array([row[name] for row in self.rows]) for name in self.rows[0]}
        peaks = {name: float(values.max()) for name, values in series.items() if name.startswith("max_")}
        stored = (
            self.conduction.halves * float(self.capacity.sum()) * (series["mean_C"][-1] - series["mean_C"][0])
        )
        figures = {
            **peaks,
            "heat_made_J": self.heat_made,
            "heat_lost_J": self.heat_lost,
            "heat_stored_J": float(stored),
        }
        time = series["time_s"]
        labels = {"max_fluid_C": "hottest fluid", "max_coil_C": "hottest coil", "mean_C": "mean"}
        panels = [
            SimulationPanel(
                "time, s",
                "temperature, °C",
                {label: (time, series[name]) for name, label in labels.items() if name in series},
            ),
            SimulationPanel("time, s", "heat, W", {"heat": (time, series["heat_W"])}),
            SimulationPanel("time, s", "speed, rpm", {"speed": (time, series["speed_rpm"])}),
        ]
        warnings = [
            *design_warnings,
            *self.balance.warnings(peaks.get("max_fluid_C"), peaks.get("max_coil_C")),
        ]
        return Simulation("duty-cycle", dict(figures), series, warnings, panels, case, faults)
