"""statsforecast's AutoETS, as a script. It needs an older pandas, so an environment of its own.

Its arguments are a task's name, the .npz file that has that task's arrays, and one for the result.
"""

import sys
import time
from typing import Any

import numpy as np
import statsforecast
from statsforecast.models import AutoETS

_ONE_DEVIATION = 68.27  # the width of that interval, in per cent


def covers(sales: Any, reviews: Any, season: Any, horizon: Any) -> dict[str, Any]:
    """Return ``[review, periods, item]``: the mean and the variance of the sales in a cover.

    A model is chosen and fitted at the first review, and brought up to date at the others.
    """
    mean, variance = np.zeros((2, len(reviews), horizon + 1, len(sales)))
    for i, sold in enumerate(sales):
        model = AutoETS(season_length=int(season)).fit(sold[: reviews[0]])
        spread = np.cumsum((1 + _carried(model, int(horizon))) ** 2)
        for j, known in enumerate(reviews):
            found = model.forward(sold[:known], int(horizon), level=[_ONE_DEVIATION])
            mean[j, 1:, i] = np.cumsum(found["mean"].clip(0))
            deviation = found[f"hi-{_ONE_DEVIATION}"][0] - found["mean"][0]
            variance[j, 1:, i] = deviation**2 * spread
    return {"mean": mean, "variance": variance}


def _carried(model: Any, horizon: int) -> Any:
    """Return how much of one period's error is carried into the sum of the next 0, 1, 2..."""
    alpha, beta, gamma, damping = np.nan_to_num(model.model_["par"][:4])
    steps = np.arange(1, horizon)
    trend = beta * np.cumsum((damping or 1.0) ** steps)
    return np.cumsum([0, *(alpha + trend + gamma * (steps % model.season_length == 0))])


def seconds(sales: Any, reviews: Any) -> dict[str, Any]:
    """Return the CPU time of one item's forecast at one review, without seasons."""
    AutoETS().forecast(sales[0], 4)
    start = time.process_time()
    for sold in sales:
        for known in reviews:
            AutoETS().forecast(sold[:known], 4, level=[90])
    return {"seconds": (time.process_time() - start) / len(sales) / len(reviews)}


if __name__ == "__main__":
    task, given, result = sys.argv[1:]
    tasks: dict[str, Any] = {"covers": covers, "seconds": seconds}
    np.savez(result, version=statsforecast.__version__, **tasks[task](**np.load(given)))
