"""Two-level test functions: SMT's MFK and MFCK, and Emukit's nonlinear model."""

import contextlib
import io

import GPy
import numpy as np
from emukit.multi_fidelity.convert_lists_to_array import convert_xy_lists_to_arrays
from emukit.multi_fidelity.models.non_linear_multi_fidelity_model import (
    NonLinearMultiFidelityModel,
    make_non_linear_kernels,
)
from smt.applications import MFCK, MFK
from tables_common import Problem, serve_fits


def smt(problem: Problem, name: str) -> tuple[np.ndarray, np.ndarray]:
    shared = {"theta0": [0.1] * problem.test.shape[1], "print_global": False}
    # SciPy's COBYLA, the default of MFCK, is cut off at 100 evaluations and leaves more error than NLopt's.
    model = MFK(**shared) if name == "MFK" else MFCK(hyper_opt="Cobyla-nlopt", **shared)
    model.set_training_values(problem.points[0], problem.values[0], name=0)
    model.set_training_values(problem.points[1], problem.values[1])
    model.train()
    # Rounding can take a variance below zero.
    return model.predict_values(problem.test), np.maximum(np.ravel(model.predict_variances(problem.test)), 0)


def emukit(problem: Problem, noise: float | None) -> tuple[np.ndarray, np.ndarray]:
    """GPy has a zero mean and starts at unit variance, so each level is standardised."""
    np.random.seed(0)
    centres, spreads = ([measure(values) for values in problem.values] for measure in (np.mean, np.std))
    scaled = [(values - centre) / spread for values, centre, spread in zip(problem.values, centres, spreads)]
    kernels = make_non_linear_kernels(GPy.kern.RBF, 2, problem.test.shape[1], ARD=True)
    model = NonLinearMultiFidelityModel(*convert_xy_lists_to_arrays(problem.points, scaled), 2, kernels)
    if noise is not None:
        for level in model.models:
            level.Gaussian_noise.variance.fix(noise)
    with contextlib.redirect_stdout(io.StringIO()):
        model.optimize()
    mean, variance = model.predict(np.column_stack([problem.test, np.ones(len(problem.test))]))
    return centres[1] + spreads[1] * mean, spreads[1] ** 2 * variance


def predict(problem: Problem, settings: dict) -> tuple[np.ndarray, np.ndarray]:
    name = settings["model"]
    return emukit(problem, settings.get("noise")) if name == "Emukit" else smt(problem, name)


if __name__ == "__main__":
    serve_fits(predict)
