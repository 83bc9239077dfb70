"""A solve leaves the calling program as it found it, and takes no notice of that program's gmsh."""

import json
import os
import signal
import sys

import gmsh
import psutil
import pytest

import mrbrake
from mrbrake.core.child import Child
from mrbrake.core.worker import Worker
from mrbrake.geometry.meshing import triangulation
from tests.support import CASES, example, python

# The environment is read by a child, since os.environ does not see what compiled code sets.
SCRIPT = """
import json, locale, logging, os, signal, subprocess, sys
import mrbrake, numpy, scipy.linalg, skfem

def state():
    inherited = subprocess.check_output([sys.executable, "-c", "import os; print(sorted(os.environ.items()))"])
    levels = [logging.getLogger(name).level for name in ("", "ezdxf")]
    return [str(inherited), locale.setlocale(locale.LC_ALL), os.getcwd(), levels, "gmsh" in sys.modules]

names, heard = [name for name in ("SIGHUP", "SIGPIPE", "SIGTERM", "SIGINT") if hasattr(signal, name)], []
for name in names:
    signal.signal(getattr(signal, name), lambda number, frame: heard.append(signal.Signals(number).name))
locale.setlocale(locale.LC_ALL, "C")
before = state()
torque = mrbrake.solve(mrbrake.load(sys.argv[1])).torque_Nm
for name in names:
    signal.raise_signal(getattr(signal, name))
print(json.dumps([before, state(), names, heard, torque]))
"""


def test_signals_locale_and_environment_are_untouched():
    before, after, sent, heard, torque = json.loads(python("-c", SCRIPT, CASES / "disc.toml").stdout)
    assert after == before and heard == sent
    assert torque == mrbrake.solve(example("disc")).torque_Nm


def test_the_callers_gmsh_and_ours_do_not_meet():
    options = {
        "Geometry.ScalingFactor": 1e3,
        "Mesh.FirstNodeTag": 50,
        "Mesh.ElementOrder": 2,
        "Mesh.MeshSizeFactor": 0.9,
        "General.Terminal": 0,
    }

    def their_mesh(between):
        gmsh.initialize([], readConfigFiles=False, interruptible=False)
        try:
            gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
            gmsh.model.occ.synchronize()
            for name, value in options.items():
                gmsh.option.setNumber(name, value)
            outcome = between()
            assert {name: gmsh.option.getNumber(name) for name in options} == options
            gmsh.model.mesh.generate(2)
            return outcome, [values.tolist() for values in gmsh.model.mesh.getNodes()]
        finally:
            gmsh.finalize()

    alone = mrbrake.solve(example("disc"))
    assert their_mesh(lambda: mrbrake.solve(example("disc"))) == their_mesh(lambda: alone)


def test_a_mesher_that_is_killed_or_interrupted_is_replaced(monkeypatch):
    expected = mrbrake.solve(example("disc"))
    mesher = psutil.Process(triangulation._meshers[os.getpid()]._worker._process.pid)
    # A virtual environment on Windows starts Python in two steps.
    for process in (*mesher.children(), mesher):
        process.send_signal(signal.SIGTERM)
    assert mrbrake.solve(example("disc")) == expected

    def interrupted(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Child, "receive", interrupted)
        mrbrake.solve(example("drum"))
    assert mrbrake.solve(example("disc")) == expected


@pytest.mark.skipif(not hasattr(signal, "SIGPIPE"), reason="Windows has no SIGPIPE")
def test_a_dead_child_does_not_kill_a_host_that_handles_no_broken_pipe():
    script = """
import signal, time
from mrbrake.core.child import Child
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
child = Child("mrbrake.core.worker_main")
child._process.kill(), child._process.wait()
child.send(b"lost")
time.sleep(0.2)
print("alive")
"""
    assert python("-c", script).stdout.split() == ["alive"]


def test_a_frozen_application_is_not_started_again(monkeypatch):
    expected = mrbrake.solve(example("disc"))
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(Worker, "call", None)
    assert mrbrake.solve(example("disc")) == expected
    gmsh.finalize()
