"""BoTorch on real tables, with its default kernels, priors and scaling of the output. It takes no derivatives."""

import numpy as np
import torch
from botorch.fit import fit_gpytorch_mll
from botorch.models import MultiTaskGP, SingleTaskGP, SingleTaskMultiFidelityGP
from botorch.models.transforms import Normalize
from gpytorch.mlls import ExactMarginalLogLikelihood
from tables_common import Problem, serve_fits


def predict(problem: Problem, settings: dict) -> tuple[np.ndarray, np.ndarray]:
    torch.manual_seed(0)
    count, d = len(problem.points), problem.test.shape[1]
    # The priors assume the unit cube. A last column, where there is one, is the level.
    scaled = {"input_transform": Normalize(d + (count > 1), indices=list(range(d)), bounds=torch.tensor(problem.bounds()))}
    if settings["model"] == "SingleTaskGP":
        points, values, test = map(torch.tensor, (problem.points[0], problem.values[0], problem.test))
        model = SingleTaskGP(points, values, **scaled)
    elif settings["model"] == "MultiTaskGP":
        points, values, test = map(torch.tensor, problem.stacked(np.arange(count)))
        model = MultiTaskGP(points, values, task_feature=d, output_tasks=[count - 1], **scaled)
    else:
        points, values, test = map(torch.tensor, problem.stacked(np.linspace(0, 1, count)))
        model = SingleTaskMultiFidelityGP(points, values, data_fidelities=[d], **scaled)

    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    with torch.no_grad():
        posterior = model.posterior(test, observation_noise=True)
        return posterior.mean.numpy(), posterior.variance.numpy()


if __name__ == "__main__":
    torch.set_num_threads(1)
    serve_fits(predict)
