"""GPyTorch's exact GP on values and derivatives, trained by L-BFGS on each of several samples."""

import time

import gpytorch
import numpy as np
import torch
from common import columns, nrmse, serve

# The data are exact. GPyTorch's default floor of 1e-4 on the noise variance would blur them.
NOISE_FLOOR = 1e-9
FIRST_NOISE = 1e-4


class DerivativeGP(gpytorch.models.ExactGP):
    def __init__(self, points: torch.Tensor, targets: torch.Tensor) -> None:
        tasks, floor = targets.shape[1], gpytorch.constraints.GreaterThan(NOISE_FLOOR)
        likelihood = gpytorch.likelihoods.MultitaskGaussianLikelihood(tasks, noise_constraint=floor)
        likelihood.noise, likelihood.task_noises = FIRST_NOISE, torch.full((tasks,), FIRST_NOISE)
        super().__init__(points, targets, likelihood)
        self.trend = gpytorch.means.ConstantMeanGrad()
        self.kernel = gpytorch.kernels.ScaleKernel(gpytorch.kernels.RBFKernelGrad(ard_num_dims=points.shape[1]))
        # At the default length, points in many dimensions start out all but uncorrelated.
        self.kernel.base_kernel.lengthscale = points.shape[1] ** 0.5

    def forward(self, points: torch.Tensor) -> gpytorch.distributions.MultitaskMultivariateNormal:
        return gpytorch.distributions.MultitaskMultivariateNormal(self.trend(points), self.kernel(points))


def train(model: DerivativeGP) -> None:
    """L-BFGS ends sooner than Adam here, and with less error."""
    optimiser = torch.optim.LBFGS(model.parameters(), max_iter=200, tolerance_change=1e-6, line_search_fn="strong_wolfe")
    evidence = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)

    def loss() -> torch.Tensor:
        optimiser.zero_grad()
        value = -evidence(model(*model.train_inputs), model.train_targets)
        value.backward()
        return value

    optimiser.step(loss)


def predict(model: DerivativeGP, points: torch.Tensor) -> np.ndarray:
    model.eval()
    # In blocks, because the kernel is filled for every derivative of the test points too.
    with torch.no_grad(), gpytorch.settings.skip_posterior_variances():
        return torch.cat([model(block).mean[:, 0] for block in points.split(50)]).numpy()


def measure(request: dict, sample: dict) -> dict:
    inputs, output, test = request["inputs"], request["output"], request["test"]
    points, values = columns(sample, inputs), columns(sample, [output])
    slopes = columns(sample, [f"d{output}/d{name}" for name in inputs])
    centre, spread = points.mean(axis=0), points.std(axis=0)
    targets = np.hstack([values - values.mean(), slopes * spread]) / values.std()
    model = DerivativeGP(torch.tensor((points - centre) / spread), torch.tensor(targets).contiguous())
    test_points = torch.tensor((columns(test, inputs) - centre) / spread)
    start = time.perf_counter()
    train(model)
    seconds = time.perf_counter() - start
    predicted = values.mean() + values.std() * predict(model, test_points)
    return {"seconds": seconds, "nrmse": nrmse(predicted, columns(test, [output]))}


def answer(request: dict) -> dict:
    torch.set_default_dtype(torch.float64)
    # Beyond 800 observations the default is conjugate gradients, which is inexact.
    with gpytorch.settings.max_cholesky_size(10_000):
        return {"GPyTorch": [measure(request, sample) for sample in request["samples"]]}


serve(answer)
