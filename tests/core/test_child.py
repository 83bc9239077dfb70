"""A child process takes no notice of the state of the calling program, never hangs it, and shows its own error."""

import os
import sys
import sysconfig
import threading
import venv
import webbrowser
from contextlib import closing
from pathlib import Path

import pytest

import mrbrake
from mrbrake.core import child
from mrbrake.core.worker import Worker
from mrbrake.editor.server import Editor
from mrbrake.errors import SolveError
from mrbrake.studies.workers import pool
from tests.support import CASES, ROOT, example, python, run

LONG = 3000
# The outcome goes to a file, since the host may have no streams.
HOST = """
import os, sys
import mrbrake, numpy, scipy.linalg, skfem
from pathlib import Path

case, folder = mrbrake.load(sys.argv[1]), Path(sys.argv[2])
solve = mrbrake.solve
{change}
torque = solve(case).torque_Nm
if {sweeps}:
    varied = case.replace({{"sweep.vary": {{"geometry.gap_mm": [0.5]}}}})
    mrbrake.sweep(varied, folder / "sweep.csv", jobs=1)
    assert ",ok," in (folder / "sweep.csv").read_text(encoding="utf-8")
(folder / "torque").write_text(repr(torque), encoding="utf-8")
os._exit(0)
"""
SHADOWS = """
for name in ("signal", "pickle", "gmsh", "mrbrake"):
    (folder / f"{name}.py").write_text("raise SystemExit('shadowed')", encoding="utf-8")
"""
HOSTS = {
    "deleted folder": "os.mkdir('gone'); os.chdir('gone'); os.rmdir(folder / 'gone')",
    "shadowing modules": SHADOWS,
    "shadowing modules by full path": f"{SHADOWS}sys.path.insert(0, os.getcwd())",
    "package no longer on the path": f"sys.path[:] = [entry for entry in sys.path if entry != {str(ROOT)!r}]\n{SHADOWS}",
    "odd path entries": "sys.path += [None, folder, b'bytes']",
    "variables": "os.environ.update(PYTHONINSPECT='1', PYTHONHOME='nowhere', PYTHONSTARTUP='nowhere', "
    "PYTHONIOENCODING='none', PYTHONUTF8='maybe', PYTHONWARNINGS='error')",
    "closed stderr": "os.close(2); sys.stderr.close()",
    "no streams": "os.closerange(0, 3); sys.stdin = sys.stdout = sys.stderr = None",
    "writing to closed streams": """
os.closerange(0, 3)
solve(case)
for descriptor in (1, 2):
    try:
        os.write(descriptor, b"noise")
    except OSError:
        pass
""",
}
WITH_SWEEP = ("deleted folder", "closed stderr", "no streams")
NOISE = {
    "a line": "print('hello', flush=True)",
    "no newline": "sys.stdout.write('hello')",
    "more than a pipe holds": "[os.write(descriptor, b'x' * 1000) for descriptor in (1, 2) * 300]",
    "reads stdin": "sys.stdin.buffer.read()",
}
HANG, EXIT = "__import__('time').sleep(3000)", "sys.exit('no licence')"


@pytest.fixture(scope="module")
def torque():
    return repr(mrbrake.solve(example("disc")).torque_Nm)


def host(folder, change, sweeps=False):
    code = HOST.format(change=change, sweeps=sweeps)
    return python(
        "-c", code, CASES / "disc.toml", folder, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}
    )


@pytest.fixture
def worker():
    with closing(Worker()) as worker:
        yield worker


@pytest.fixture
def at_start(tmp_path, monkeypatch):
    """Gives child processes a Python with a .pth file that runs the given statement."""
    venv.create(tmp_path, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": str(tmp_path)})
    monkeypatch.setattr(sys, "executable", str(Path(paths["scripts"], Path(sys._base_executable).name)))
    file = Path(paths["purelib"], "start.pth")
    return lambda statement: file.write_text(f"import os, sys; {statement}\n", encoding="utf-8")


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Writes the module `faulty`, where child processes find it."""
    monkeypatch.syspath_prepend(tmp_path)
    return lambda source: (tmp_path / "faulty.py").write_text(source, encoding="utf-8")


@pytest.mark.parametrize("name", HOSTS)
def test_the_state_of_the_host_makes_no_difference(name, tmp_path, torque):
    if name == "deleted folder" and os.name == "nt":
        pytest.skip("Windows cannot delete a working folder")
    finished = host(tmp_path, HOSTS[name], name in WITH_SWEEP)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert (tmp_path / "torque").read_text(encoding="utf-8") == torque


@pytest.mark.parametrize(("start", "shadow"), [(["-m", "mrbrake"], "signal"), (["script.py"], "gmsh")])
def test_a_module_beside_the_case_or_the_script_shadows_nothing(start, shadow, tmp_path):
    (tmp_path / f"{shadow}.py").write_text("raise SystemExit('shadowed')", encoding="utf-8")
    script = "import os; from mrbrake.cli import main; os.chdir(os.pardir); raise SystemExit(main())"
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    finished = python(*start, "solve", CASES / "disc.toml", cwd=tmp_path, env=environment)
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("statement", [*NOISE.values(), HANG, EXIT], ids=[*NOISE, "hangs", "exits"])
def test_sitecustomize_is_not_run(statement, tmp_path, monkeypatch, worker):
    (tmp_path / "sitecustomize.py").write_text(f"import os, sys; {statement}", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert worker.call(eval, ("__import__('sys').modules.get('sitecustomize')", {}), LONG) is None


@pytest.mark.parametrize("name", NOISE)
def test_a_pth_file_is_run_and_cannot_reach_the_pipes(name, at_start, worker, capfd):
    at_start(f"{NOISE[name]}; os.environ['HOOK'] = 'ran'")
    assert worker.call(os.getenv, ("HOOK",), LONG) == "ran"
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(os.name == "nt", reason="needs a shell script")
def test_a_launcher_may_print_before_python_starts(tmp_path, monkeypatch, worker):
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\nprintf "one\\ntwo"\nexec "{sys.executable}" "$@"\n', encoding="utf-8")
    launcher.chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(launcher))
    assert worker.call(abs, (-2,), LONG) == 2


def test_an_exit_at_start_is_shown(at_start, worker):
    at_start(EXIT)
    with pytest.raises(SolveError, match=r"(?s)could not start.*\.pth.*no licence"):
        worker.call(abs, (-2,), LONG)


def test_a_hang_at_start_ends_even_if_the_job_does_not_fit_in_the_pipe(at_start, monkeypatch, worker):
    at_start(f"__import__('faulthandler').cancel_dump_traceback_later(); {HANG}")
    monkeypatch.setattr(child, "START_LIMIT_S", 0.2)
    monkeypatch.setattr(child, "GRACE_S", 0.2)
    with pytest.raises(SolveError, match=r"did not start within 0\.2 s"):
        worker.call(len, (bytes(10**7),), LONG)


def test_a_failed_import_is_shown_once_and_not_tried_again(module, tmp_path, capfd):
    module(f"open({str(tmp_path / 'starts')!r}, 'a').write('x'); raise ImportError('a broken wheel')")
    with (
        closing(Worker(["faulty"])) as worker,
        pytest.raises(SolveError, match=r"(?s)install.*a broken wheel"),
    ):
        worker.call(abs, (-2,), LONG)
    assert (tmp_path / "starts").read_text(encoding="utf-8") == "x"
    assert capfd.readouterr() == ("", "")


def test_a_worker_that_cannot_start_ends_the_run_and_fails_no_job(module, monkeypatch):
    module("raise ImportError('a broken wheel')")
    monkeypatch.setattr(pool, "Worker", lambda preloaded: Worker(["faulty"]))
    with pool.Pool(1) as workers, pytest.raises(SolveError, match="a broken wheel"):
        next(workers.run(abs, ((number, (number,)) for number in range(100)), LONG))


@pytest.mark.parametrize(("name", "value"), [("executable", str(ROOT / "gone" / "python")), ("frozen", True)])
def test_a_missing_python_is_named(name, value, monkeypatch, worker):
    monkeypatch.setattr(sys, name, value, raising=False)
    with pytest.raises(SolveError, match="Python installation"):
        worker.call(abs, (-2,), LONG)


class Unreadable:
    def __reduce__(self):
        return __import__, ("no_such_module",)


def test_what_cannot_be_pickled_or_unpickled_costs_one_job(worker):
    pid = worker.call(os.getpid, (), LONG)
    with pytest.raises(SolveError, match=r"could not read its job.*no_such_module.*install"):
        worker.call(id, (Unreadable(),), LONG)
    with pytest.raises(SolveError, match="pickle"):
        worker.call(eval, ("lambda: 0", {}), LONG)
    unreadable = "type('A', (), {'__reduce__': lambda _: (int, ('x',))})()"
    with pytest.raises(SolveError, match="invalid literal"):
        worker.call(eval, (unreadable, {}), LONG)
    assert worker.call(os.getpid, (), LONG) == pid


def test_the_last_words_of_a_crash_are_shown(worker):
    with pytest.raises(SolveError, match=r"(?s)status 9.*fewer jobs.*out of luck"):
        worker.call(exec, ("import os; os.write(2, b'out of luck'); os._exit(9)", {}), LONG)


def test_the_editor_does_not_wait_for_the_browser(monkeypatch, capsys):
    opened, serving = threading.Event(), threading.Event()
    monkeypatch.setattr(webbrowser, "open", lambda address: (opened.set(), serving.wait()))
    monkeypatch.setattr(Editor, "serve", lambda self: (opened.wait(), serving.set(), self._socket.close()))
    assert run(capsys, "edit")[0] == 0


def test_the_parent_has_a_deadline_of_its_own(worker, monkeypatch):
    monkeypatch.setattr(child, "GRACE_S", 0.1)
    silent = "import faulthandler; faulthandler.cancel_dump_traceback_later(); sum(range(10**13))"
    with pytest.raises(SolveError, match=r"time limit of 0\.1 s.*time_limit_s"):
        worker.call(exec, (silent, {}), 0.1)
    assert worker.call(abs, (-2,), LONG) == 2
