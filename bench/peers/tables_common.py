"""What the peers of the real-tables section share: a list of fits in, their predictions out."""

import os
from dataclasses import dataclass
from typing import Callable

import numpy as np
from common import columns, serve
from threadpoolctl import threadpool_limits


@dataclass
class Problem:
    """One output of one split. Levels go cheapest first, and a peer never sees the test values."""

    points: list[np.ndarray]  # n × d for each level
    values: list[np.ndarray]  # n × 1 for each level
    gradients: np.ndarray | None  # n × d, at the top level
    test: np.ndarray  # m × d

    def bounds(self) -> np.ndarray:
        """The lowest and highest training value of each input, 2 × d."""
        points = np.vstack(self.points)
        return np.array([points.min(axis=0), points.max(axis=0)])

    def stacked(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All levels' points and values, and the test points, with the level's label as a last input."""

        def labelled(points: np.ndarray, label: float) -> np.ndarray:
            return np.column_stack([points, np.full(len(points), label)])

        points = np.vstack([labelled(*pair) for pair in zip(self.points, labels)])
        return points, np.vstack(self.values), labelled(self.test, labels[-1])


# Gives the mean and the variance of a new observation, noise included, at each test point.
Predict = Callable[[Problem, dict], tuple[np.ndarray, np.ndarray]]


def attempt(predict: Predict, job: dict) -> dict:
    inputs, output, levels = job["inputs"], job["output"], job["levels"]
    problem = Problem(
        points=[columns(level, inputs) for level in levels],
        values=[columns(level, [output]) for level in levels],
        gradients=columns(levels[-1], [f"d{output}/d{name}" for name in inputs]) if job["gradients"] else None,
        test=columns(job["points"], inputs),
    )
    try:
        mean, variance = predict(problem, job["settings"])
    except Exception as error:
        return {"failure": f"{type(error).__name__}: {error}"}
    sd = np.sqrt(variance)
    if not (np.isfinite(mean).all() and np.isfinite(sd).all()):
        return {"failure": "A mean or a standard deviation is not a finite number."}
    return {"mean": np.ravel(mean).tolist(), "sd": np.ravel(sd).tolist()}


def serve_fits(predict: Predict) -> None:
    """Nothing is timed and the matrices are small, so the fits take one thread, at a low priority."""
    os.nice(max(0, 10 - os.nice(0)))
    with threadpool_limits(1):
        serve(lambda request: [attempt(predict, job) for job in request["jobs"]])
