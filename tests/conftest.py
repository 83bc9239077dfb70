import gc
import os

import pytest

# Before NumPy is imported. The matrices are small, so further threads in BLAS would only spin and contend.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(name, "1")
# Each full collection walks all that the libraries have loaded.
gc.set_threshold(100_000)


@pytest.fixture(scope="session", autouse=True)
def lent_workers():
    """Pools borrow processes that are already running, as starting one costs as much as thirty solves.

    test_sweep_processes.py runs the command itself, with workers of its own.
    """
    from mrbrake.core.worker import Worker
    from mrbrake.studies.workers import pool

    idle = []

    class Lent(Worker):
        def close(self):
            idle.append(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool, "Worker", lambda preloaded: idle.pop() if idle else Lent(preloaded))
        yield
    for worker in idle:
        Worker.close(worker)
