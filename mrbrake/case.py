"""A validated case: a brake, its materials, and how it is run."""

import dataclasses
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from mrbrake.errors import InputError
from mrbrake.files import check_output, decode, read_bytes, replacing
from mrbrake.geometry.custom import Custom
from mrbrake.geometry.families import AnyFamily
from mrbrake.keys import changed, file_keys, plain
from mrbrake.materials import definition
from mrbrake.materials.material import AIR, COPPER, Material
from mrbrake.numeric import MM
from mrbrake.postprocess.torque import seal_torque
from mrbrake.schema import UNKNOWN_KEY, Between, LengthOrZero, OneOf, Table, shown, suggestion

ROLES = ("steel", "fluid", "nonmagnetic", "shaft")
STUDIES = ("sweep", "sensitivity", "optimise", "simulate")  # tables that `solve` passes over
BUILT_IN = {"air": AIR, "coil": COPPER}

Current = Annotated[float, Between(-1e5, 1e5, "A")]
Speed = Annotated[float, Between(-1e6, 1e6, "rpm")]


class Coil(Table):
    wire_diameter_mm: Annotated[float, Between(0.005, 100, "mm")]
    turns: Annotated[float, Between(1e-3, 1e6)] | None = None
    fill_factor: Annotated[float, Between(0.01, 1)] | None = None


class Seals(Table):
    count: Annotated[int, Between(0, 100, whole=True)] = 2
    friction_N_per_m: Annotated[float, Between(0, 1e5, "N/m")] = 125.0
    radius_mm: LengthOrZero | None = None


class Operation(Table):
    current_A: Current
    speed_rpm: Speed = 0.0


class Solver(Table):
    backend: Annotated[str, OneOf("skfem", "femm", "analytic")] = "skfem"
    tolerance: Annotated[float, Between(1e-6, 0.1)] = 1e-3
    boundary: Annotated[str, OneOf("open", "housing")] = "open"


class Thermal(Table):
    ambient_C: Annotated[float, Between(-100, 500, "°C")] = 20.0
    convection_W_per_m2K: Annotated[float, Between(0.01, 1e6, "W/(m²·K)")] = 10.0
    emissivity: Annotated[float, Between(0, 1)] = 0.0
    winding_conductivity_W_per_mK: definition.Conductivity = COPPER.service.thermal_conductivity


class _File(Table):
    geometry: AnyFamily
    materials: dict[str, Any] | None = None
    coil: Coil
    seals: Seals | None = None
    operation: Operation
    solver: Solver | None = None
    thermal: Thermal | None = None
    sweep: dict[str, Any] | None = None
    sensitivity: dict[str, Any] | None = None
    optimise: dict[str, Any] | None = None
    simulate: dict[str, Any] | None = None


class Case:
    """The tables of a case file, checked. Paths in them are relative to `folder`.

    A case holds the contents of the files that it names, so it can be pickled and solved elsewhere.
    """

    _source: Path | None = None  # the case file

    def __init__(self, tables: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> None:
        self._set_up(plain(tables), Path(folder).absolute(), {})

    def _set_up(self, tables: dict[str, Any], folder: Path, files: Mapping[str, bytes]) -> None:
        self._tables, self._folder, self._files = tables, folder, dict(files)
        parsed = _File.parse(self._with_drawing(tables), "")
        self.geometry = parsed.geometry
        self.coil = parsed.coil
        self.seals = parsed.seals or Seals.parse({}, "seals")
        self.operation = parsed.operation
        self.solver = parsed.solver or Solver.parse({}, "solver")
        self._materials = self._define_materials(parsed.materials or {})
        self.thermal = parsed.thermal
        if self.thermal:
            wound = COPPER.service._replace(thermal_conductivity=self.thermal.winding_conductivity_W_per_mK)
            self._materials["coil"] = dataclasses.replace(COPPER, service=wound)
            if self.solver.backend == "analytic":
                raise InputError(
                    'solver.backend = "analytic" has no mesh for [thermal]: use "skfem", or remove that table.'
                )
        self.geometry.check()
        if self.solver.backend == "analytic" and isinstance(self.geometry, Custom):
            raise InputError(
                'solver.backend = "analytic": a custom section has no reluctance network. Use "skfem".'
            )

    @property
    def _seal_radius_mm(self) -> float:
        return self.geometry.seal_radius_mm if self.seals.radius_mm is None else self.seals.radius_mm

    @property
    def _seal_torque(self) -> float:
        return seal_torque(self.seals.count, self.seals.friction_N_per_m, MM * self._seal_radius_mm)

    def _magnetics(self, meshed: bool = False) -> "Case":
        """Without [thermal], for a job that shows no temperature. With `meshed`, the network gives way to a field."""
        changes: dict[str, Any] = {"thermal": None} if self.thermal else {}
        if meshed and self.solver.backend == "analytic":
            changes["solver.backend"] = "skfem"
        return self.replace(changes) if changes else self

    def _assumed(self, *keys: str) -> list[str]:
        """Warnings for the materials that leave these properties to a stand-in."""
        return [
            f"materials.{name} gives no {' or '.join(missing)}, so the value for {material.stand_in} is used."
            for name, material in self._materials.items()
            if (missing := [key for key in keys if key in material.assumed])
        ]

    def _with_drawing(self, tables: dict[str, Any]) -> dict[str, Any]:
        geometry, materials = tables.get("geometry"), tables.get("materials")
        if (
            not isinstance(geometry, dict)
            or str(geometry.get("family")).lower() != "custom"
            or "dxf_file" not in geometry
        ):
            return tables
        from mrbrake.geometry.dxf import with_drawing

        names = dict.fromkeys(
            [*ROLES, *BUILT_IN, *map(str.lower, materials if isinstance(materials, dict) else ())]
        )
        return tables | {"geometry": with_drawing(geometry, names, self._read)}

    def replace(self, changes: Mapping[str, Any]) -> "Case":
        """A new case with dotted keys set, such as {"geometry.gap_mm": 0.6}. None removes a key."""
        case = Case._restored(changed(self._tables, changes), str(self._folder), self._files)
        case._source = self._source
        return case

    @staticmethod
    def _restored(tables: dict[str, Any], folder: str, files: Mapping[str, bytes]) -> "Case":
        case = Case.__new__(Case)
        case._set_up(tables, Path(folder), files)
        return case

    def to_dict(self) -> dict[str, Any]:
        """The tables as given, without defaults."""
        tables: dict[str, Any] = plain(self._tables)
        return tables

    def save(self, path: str | os.PathLike[str], comment: str = "") -> None:
        """Writes a case file that solves from where it is. Files outside its folder are named by their full paths."""
        path, tables = Path(path).resolve(), self.to_dict()
        check_output(path, [".toml"])
        for holder, key in file_keys(tables):
            file = self._path(holder[key]).resolve()
            holder[key] = (
                file.relative_to(path.parent) if file.is_relative_to(path.parent) else file
            ).as_posix()
        with replacing(path) as draft:
            draft.write_text(self._as_toml(tables, comment), encoding="utf-8")

    @staticmethod
    def _as_toml(tables: Mapping[str, Any], comment: str = "") -> str:
        import tomli_w

        heading = "".join(f"# {line}\n" for line in comment.splitlines())
        return heading + "\n" * bool(heading) + tomli_w.dumps(tables)

    def __repr__(self) -> str:
        return f"Case({self._tables!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Case._restored, (self._tables, str(self._folder), self._files)

    def _check_not_an_input(self, output: Path) -> None:
        for path in (self._source, *map(self._path, self._files)):
            if path and path.resolve() == output.resolve():
                raise InputError(
                    f"{output} is the case, or a file that the case reads: give the output another name."
                )

    def _path(self, name: str) -> Path:
        return self._folder / name.replace("\\", "/")  # a case written on Windows must open anywhere

    def _read(self, name: str) -> bytes:
        if name not in self._files:
            self._files[name] = read_bytes(self._path(name))
        return self._files[name]

    def _define_materials(self, given: Mapping[str, Any]) -> dict[str, Material]:
        named = {name.lower(): value for name, value in given.items()}
        if len(named) < len(given):
            raise InputError(
                f"materials has names that differ only in letter case ({', '.join(given)}): keep one."
            )
        regions = self.geometry.regions if isinstance(self.geometry, Custom) else ()
        used = [region.material.strip().lower() for region in regions] or ROLES
        known = [*dict.fromkeys([*ROLES, *BUILT_IN, *named])]
        for index, region in enumerate(regions):
            if used[index] not in known:
                raise InputError(
                    f"geometry.regions.{index}.material = {shown(region.material)}: must be one of "
                    f"{', '.join(known)}, or be defined under [materials].{suggestion(region.material, known)}"
                )
        for name, value in named.items():
            if name in BUILT_IN or name not in (*ROLES, *used):
                raise InputError(
                    f"materials.{name} = {shown(value)}: {UNKNOWN_KEY}.{suggestion(name, ROLES)} Accepted here: "
                    f"{', '.join(ROLES)}, and the other names that the regions of a custom section use."
                )
        named = definition.DEFAULTS | named
        for name in used:
            if name not in named and name not in BUILT_IN:
                raise InputError(
                    f'materials.{name} is missing: add a table, or a name from "mrbrake materials".'
                )
        return BUILT_IN | {name: definition.define(name, value, self._read) for name, value in named.items()}


def load(path: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Case:
    """Reads a case file, sets the dotted keys in `changes` as `Case.replace` does, and checks it."""
    case = Case(changed(_read_tables(Path(path)), changes or {}), Path(path).parent)
    case._source = Path(path).absolute()
    return case


def _read_tables(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), str(path))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}.{_quoted_line(text, str(error))} Each line is a [table] or "
            'key = value, with a decimal point in numbers, text in "quotes" and / in paths.'
        ) from None


def _quoted_line(text: str, message: str) -> str:
    number = message.rpartition("at line ")[2].partition(",")[0]
    return (
        f" The line reads: {shown(text.split(chr(10))[int(number) - 1].strip())}." if number.isdigit() else ""
    )
