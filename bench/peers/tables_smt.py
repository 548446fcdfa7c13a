"""SMT on real tables: KRG, MFK for several levels, and GEKPLS for derivatives."""

import numpy as np
from smt.applications import MFK
from smt.design_space import DesignSpace
from smt.surrogate_models import GEKPLS, KRG
from tables_common import Problem, serve_fits


def predict(problem: Problem, settings: dict) -> tuple[np.ndarray, np.ndarray]:
    options = {**settings, "print_global": False}
    if problem.gradients is not None:
        model = GEKPLS(design_space=DesignSpace(problem.bounds().T), **options)
    else:
        model = MFK(**options) if len(problem.points) > 1 else KRG(**options)

    for level, cheap in enumerate(zip(problem.points[:-1], problem.values[:-1])):
        model.set_training_values(*cheap, name=level)
    model.set_training_values(problem.points[-1], problem.values[-1])
    if problem.gradients is not None:
        for axis, slopes in enumerate(problem.gradients.T):
            model.set_training_derivatives(problem.points[-1], slopes[:, None], axis)
    model.train()

    # SMT's variances leave out the noise, which it holds as a share of the process variance.
    if isinstance(model, MFK):
        noise = model.optimal_par[-1]["sigma2"] * model.optimal_noise_all[-1]
    else:
        noise = model.optimal_par["sigma2"] * model.optimal_noise
    # Rounding can take MFK's variance below zero.
    latent = np.maximum(model.predict_variances(problem.test), 0)
    return model.predict_values(problem.test), latent + noise


if __name__ == "__main__":
    serve_fits(predict)
