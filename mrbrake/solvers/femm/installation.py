"""Finding FEMM, and what it needs to run."""

import os
import shutil
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from mrbrake.errors import SolveError

WINDOWS = sys.platform == "win32"
PROGRAMS = ("femm.exe", "triangle.exe", "fkn.exe")  # the editor, the mesher and the solver
GET_FEMM = "install FEMM 4.2 from https://www.femm.info"


@dataclass(frozen=True)
class WineInstallation:
    wine: Path
    programs: Path  # FEMM's folder


def is_available() -> bool:
    """Whether all that FEMM needs is installed. Nothing is started."""
    try:
        find_installation()
    except SolveError:
        return False
    return True


def find_installation() -> WineInstallation | None:
    """The paths of Wine and FEMM, or None on Windows, where COM finds FEMM. Raises a SolveError if any is missing."""
    modules = ["femm", "psutil", "win32com"] if WINDOWS else ["femm", "psutil"]
    if not all(map(find_spec, modules)):
        raise _missing("pyfemm and psutil", 'run pip install ".[femm]"')
    if WINDOWS:
        if not _is_registered():
            raise _missing("FEMM", f"{GET_FEMM}, and start it once so that it registers itself")
        return None
    wine = shutil.which(os.environ.get("MRBRAKE_WINE") or "wine")
    if not wine:
        raise _missing(
            "Wine", "install it (apt install wine wine64), or set MRBRAKE_WINE to the wine program"
        )
    programs = _program_folder()
    if sys.platform != "darwin" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise _missing("a display", 'install xvfb, and put "xvfb-run -a" before the command')
    return WineInstallation(Path(wine).absolute(), programs)


def _program_folder() -> Path:
    given = os.environ.get("MRBRAKE_FEMM")
    if given:
        places = [Path(given), Path(given, "bin"), Path(given).parent]
    else:
        drive = Path(os.environ.get("WINEPREFIX") or Path.home() / ".wine", "drive_c")
        places = [
            drive / parent / "femm42" / "bin" for parent in ("", "Program Files", "Program Files (x86)")
        ]
    for place in places:
        if all(os.access(place / program, os.R_OK) for program in PROGRAMS):
            return place.absolute()
    raise _missing(
        f"FEMM, which is not in {places[0]}",
        f"{GET_FEMM} under Wine, or set MRBRAKE_FEMM to the folder that holds femm.exe",
    )


def _is_registered() -> bool:
    if sys.platform == "win32":
        import winreg

        try:
            winreg.OpenKey(winreg.HKEY_CLASSES_ROOT, "femm.ActiveFEMM").Close()
        except OSError:
            return False
    return WINDOWS


def _missing(what: str, remedy: str) -> SolveError:
    return SolveError(f'solver.backend = "femm" needs {what}: {remedy}. Or use "skfem", which is built in.')
