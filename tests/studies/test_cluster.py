"""Sweeps on a Dask cluster of this machine's own."""

import shutil
import subprocess
import sys
from contextlib import closing

import distributed
import psutil
import pytest

import mrbrake
from mrbrake.studies.workers import cluster
from tests.support import REFERENCE, example, reference

SWEEP = {"sweep.vary": {"geometry.gap_mm": [0.4, 0.5, -1, 0.6]}}
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 600)
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address=None
    ) as local:
        yield local


def test_a_worker_that_shares_no_files_and_then_goes(scheduler, tmp_path, monkeypatch, capsys):
    shutil.copytree(REFERENCE, tmp_path / "client")
    case = mrbrake.load(tmp_path / "client" / "drum.toml", SWEEP)
    shutil.rmtree(tmp_path / "client")
    address = scheduler.scheduler_address
    command = [
        sys.executable,
        "-m",
        "distributed.cli.dask_worker",
        address,
        "--nthreads",
        "1",
        "--no-nanny",
        *LOCAL,
    ]
    worker = psutil.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    def kill():
        if worker.poll() is None:
            worker.kill()
            worker.wait()

    try:
        remote = mrbrake.sweep(case, tmp_path / "a.csv", scheduler=address)
        assert remote.summary()["ok"] == 3
        assert list(remote) == list(mrbrake.sweep(reference("drum", SWEEP), jobs=1))

        outcome = cluster.Cluster.outcome
        monkeypatch.setattr(cluster.Cluster, "outcome", lambda *arguments: (outcome(*arguments), kill())[0])
        monkeypatch.setattr(cluster, "NEXT_WORKER_S", 0)
        capsys.readouterr()
        longer = case.replace({"sweep.vary": {"geometry.gap_mm": {"from": 0.7, "to": 1, "count": 30}}})
        with pytest.raises(
            mrbrake.SolveError, match=r"has had no worker.*dask worker.*finished designs are kept"
        ):
            mrbrake.sweep(longer, tmp_path / "a.csv", scheduler=address)
        assert "has no worker: waiting" in capsys.readouterr().err
    finally:
        kill()
    assert mrbrake.sweep(longer, tmp_path / "a.csv", jobs=1).solved < 30


def test_another_version_of_dask_is_named(scheduler, monkeypatch, capsys):
    def unlike(*_, **__):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument")

    monkeypatch.setattr(distributed, "__version__", "2031.1.0")
    with closing(cluster.Cluster(scheduler.scheduler_address)) as connected:
        connected.capacity()
    assert "this machine has 2031.1.0" in capsys.readouterr().err

    monkeypatch.setattr(distributed, "Client", unlike)
    with pytest.raises(mrbrake.SolveError, match=r"all of it has mrbrake and Dask 2031\.1\.0"):
        mrbrake.sweep(example("disc", SWEEP), scheduler=scheduler.scheduler_address)
