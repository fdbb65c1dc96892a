"""The compiled search behind the age estimator. It is exact: tests hold it to a brute-force twin.

There are two ways to search, which give the same bits. Which is faster depends on how many draws share a model.
"""

from collections.abc import Sequence

import numpy as np

from wtdb.numerics.grid import Floats
from wtdb.numerics.kernels import crowded, scattered
from wtdb.numerics.kernels.likelihood import NEAR_BEST, REACH

__all__ = ["NEAR_BEST", "REACH", "mean_of_best", "means_of_best"]

# From this many draws for each model on, neighbouring draws do best to share one list of models.
_CROWDED = 2


def mean_of_best(models: Floats, row: int, sigma: Floats, draws: Floats, out: Floats) -> None:
    """For each of `draws` (4, n), average one `row` of `models` (7 or more, K) over the best; NaN if none fits."""
    means_of_best(models, [row], sigma, draws, out[None])


def means_of_best(models: Floats, rows: Sequence[int], sigma: Floats, draws: Floats, out: Floats) -> None:
    """The same for several `rows`, in one search. `out` is (rows, n)."""
    n, size = draws.shape[1], models.shape[1]
    if out.size == 0 or size == 0:
        out[:] = np.nan
    elif not (len(rows) == 1 and n >= _CROWDED * size and crowded.mean_of_best(models, rows[0], sigma, draws, out[0])):
        scattered.means_of_best(models, rows, sigma, draws, out)
