"""Timing that bears a noisy machine."""

import statistics
import time


def side_by_side(jobs, repeats):
    """The median time of each job. They take turns, so that a slow spell falls on all of them."""
    times = [[] for _ in jobs]
    for _ in range(repeats + 1):
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]
