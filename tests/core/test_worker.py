"""A crash or a hang in a child process costs one job."""

import time
from contextlib import closing

import pytest

from mrbrake.core.worker import Worker
from mrbrake.errors import SolveError
from mrbrake.studies.workers import pool

LONG = 3000


@pytest.fixture
def worker():
    with closing(Worker()) as worker:
        yield worker


def test_a_crash_spares_the_jobs_queued_behind_it(monkeypatch):
    monkeypatch.setattr(pool, "Worker", lambda preloaded: Worker())
    sources = ["import os; os._exit(9)", "pass"] * 2
    with pool.Pool(1) as workers:
        outcomes = dict(workers.run(exec, enumerate((source, {}) for source in sources), LONG))
    assert "died with status 9" in str(outcomes[0]) and "died with status 9" in str(outcomes[2])
    assert outcomes[1] is outcomes[3] is None


def test_a_hang_or_a_bug_costs_one_job(worker):
    with pytest.raises(SolveError, match=r"time limit of 0\.1 s"):
        worker.call(time.sleep, (LONG,), 0.1)
    with pytest.raises(SolveError, match="Unexpected TypeError"):
        worker.call(time.sleep, ("x",), LONG)
    assert worker.call(abs, (-2,), LONG) == 2


def test_the_time_limit_holds_in_code_that_never_releases_the_interpreter(worker):
    with pytest.raises(SolveError, match=r"time limit of 0\.1 s"):
        worker.call(exec, ("sum(range(10**13))", {}), 0.1)
