"""Sweeps that are interrupted, killed, or run on a cluster, with real processes."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
import pytest

import mrbrake
from tests.support import CASES, REFERENCE, reference

COUNT = 300
SETTINGS = ["solver.backend=analytic", f"sweep.vary={{geometry.gap_mm={{from=0.3,to=1,count={COUNT}}}}}"]


def start(out):
    command = [
        sys.executable,
        "-m",
        "mrbrake",
        "sweep",
        CASES / "disc.toml",
        "--out",
        out,
        "--json",
        "--jobs",
        "2",
    ]
    command += [f"--set={setting}" for setting in SETTINGS]
    return psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8")


def stored(out):
    if out.with_suffix(".sqlite").exists():
        with (
            suppress(sqlite3.OperationalError),
            closing(sqlite3.connect(out.with_suffix(".sqlite"))) as connection,
        ):
            return connection.execute("SELECT count(*) FROM designs").fetchone()[0]
    return 0


def until(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken") / "a.csv"
    start(out).communicate()
    return out.read_bytes()


@pytest.mark.parametrize("blow", ["ctrl-c", "kill"])
def test_a_rerun_loses_nothing(blow, unbroken, tmp_path):
    if blow == "ctrl-c" and os.name == "nt":
        pytest.skip("Windows cannot send Ctrl-C to one process alone")
    out = tmp_path / "a.csv"
    process = start(out)
    until(lambda: stored(out) >= 20)
    workers, seen = process.children(recursive=True), stored(out)
    if blow == "kill":
        process.kill()
    else:
        for member in (process, *workers):  # as a terminal does
            member.send_signal(signal.SIGINT)
    _, err = process.communicate()  # which also waits for every worker to let go of the pipe
    assert "Traceback" not in err
    if blow == "ctrl-c":
        assert process.returncode == 130 and "run the same command" in err
    kept = stored(out)
    assert seen <= kept < COUNT
    assert json.loads(start(out).communicate()[0])["solved"] == COUNT - kept
    assert out.read_bytes() == unbroken


def test_a_killed_worker_is_replaced(unbroken, tmp_path):
    out = tmp_path / "a.csv"
    process = start(out)
    until(lambda: stored(out) >= 20)
    process.children(recursive=True)[-1].kill()
    process.communicate()
    assert process.returncode == 0
    assert out.read_bytes() == unbroken


def test_a_dask_cluster_that_shares_no_files(tmp_path):
    dask, address_file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address_file,
    ]
    shutil.copytree(REFERENCE, tmp_path / "client")
    changes = {"sweep.vary": {"geometry.gap_mm": [0.4, 0.5, -1, 0.6]}}
    case = mrbrake.load(tmp_path / "client" / "drum.toml", changes)
    shutil.rmtree(tmp_path / "client")
    roles = (["scheduler", "--port", "0"], ["worker", "--nthreads", "2", "--no-nanny"])
    processes = [
        psutil.Popen([*dask, *role, *common], cwd=tmp_path, stderr=subprocess.DEVNULL) for role in roles
    ]
    try:
        text = until(
            lambda: (
                address_file.exists()
                and address_file.read_text(encoding="utf-8").strip().endswith("}")
                and address_file.read_text(encoding="utf-8")
            )
        )
        remote = mrbrake.sweep(case, tmp_path / "a.csv", scheduler=json.loads(text)["address"])
    finally:
        for process in processes:
            for member in (*process.children(recursive=True), process):
                member.kill()
            process.wait()
    assert remote.summary()["ok"] == 3
    assert list(remote) == list(mrbrake.sweep(reference("drum", changes), jobs=1))
