"""How much each key of a sampled design matters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mrbrake.core.numeric import Floats

SAMPLES_FOR_A_TERM = 3


def influence(settings: Mapping[str, Sequence[Any]], response: Sequence[float]) -> dict[str, float]:
    """The fraction of the response's variance that each key's main effect explains, the greatest first.

    It fits an additive model with a polynomial in each key's rank, so it also finds effects that are not monotonic.
    """
    values = np.array(response) - np.mean(response)
    degree = int(np.clip(len(values) // (SAMPLES_FOR_A_TERM * len(settings)), 1, 3))
    terms = {key: _terms(column, degree) for key, column in settings.items()}
    weights = np.linalg.lstsq(np.hstack(list(terms.values())), values)[0]
    ends = np.cumsum([block.shape[1] for block in terms.values()])[:-1]
    found = {
        key: float(np.var(block @ own) / (np.var(values) or 1))
        for (key, block), own in zip(terms.items(), np.split(weights, ends), strict=True)
    }
    return dict(sorted(found.items(), key=lambda item: -item[1]))


def _terms(column: Sequence[Any], degree: int) -> Floats:
    levels, rank = np.unique(column, return_inverse=True)
    if isinstance(column[0], str):
        terms = np.eye(len(levels))[rank]
    else:
        terms = (2 * rank[:, None] / max(len(levels) - 1, 1) - 1) ** np.arange(1, degree + 1)
    return np.asarray(terms - terms.mean(axis=0))
