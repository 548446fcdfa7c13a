"""GPyTorch's exact GP on values and derivatives, trained by Adam on each of several samples."""

import time
from collections.abc import Iterator

import gpytorch
import numpy as np
import torch
from common import columns, nrmse, serve

LEARNING_RATE = 0.1
# A short training is reported too, since the time depends on where Adam is stopped.
SHORT_STEPS = 50
MOST_STEPS = 400
# Training has converged once WINDOW steps gain less than TOLERANCE nats an observation.
WINDOW = 20
TOLERANCE = 0.01


class DerivativeGP(gpytorch.models.ExactGP):
    def __init__(self, points: torch.Tensor, targets: torch.Tensor) -> None:
        likelihood = gpytorch.likelihoods.MultitaskGaussianLikelihood(num_tasks=targets.shape[1])
        super().__init__(points, targets, likelihood)
        self.trend = gpytorch.means.ConstantMeanGrad()
        self.kernel = gpytorch.kernels.ScaleKernel(gpytorch.kernels.RBFKernelGrad(ard_num_dims=points.shape[1]))
        # At the default length, points in many dimensions start out all but uncorrelated.
        self.kernel.base_kernel.lengthscale = points.shape[1] ** 0.5

    def forward(self, points: torch.Tensor) -> gpytorch.distributions.MultitaskMultivariateNormal:
        return gpytorch.distributions.MultitaskMultivariateNormal(self.trend(points), self.kernel(points))


def train(model: DerivativeGP) -> Iterator[float]:
    """Yields the seconds spent training: after SHORT_STEPS, and again at convergence."""
    optimiser = torch.optim.Adam(model.parameters(), lr=LEARNING_RATE)
    evidence = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)
    losses: list[float] = []
    seconds = 0.0
    for step in range(1, MOST_STEPS + 1):
        start = time.perf_counter()
        model.train()
        optimiser.zero_grad()
        loss = -evidence(model(*model.train_inputs), model.train_targets)
        loss.backward()
        optimiser.step()
        seconds += time.perf_counter() - start
        losses.append(loss.item())
        if step == SHORT_STEPS:
            yield seconds
        if step > SHORT_STEPS and min(losses[:-WINDOW]) - min(losses) < TOLERANCE:
            break
    yield seconds


def predict(model: DerivativeGP, points: torch.Tensor) -> np.ndarray:
    model.eval()
    # In blocks, because the kernel is filled for every derivative of the test points too.
    with torch.no_grad(), gpytorch.settings.skip_posterior_variances():
        return torch.cat([model(block).mean[:, 0] for block in points.split(50)]).numpy()


def measure(request: dict, sample: dict) -> Iterator[dict]:
    inputs, output, test = request["inputs"], request["output"], request["test"]
    points, values = columns(sample, inputs), columns(sample, [output])
    slopes = columns(sample, [f"d{output}/d{name}" for name in inputs])
    centre, spread = points.mean(axis=0), points.std(axis=0)
    targets = np.hstack([values - values.mean(), slopes * spread]) / values.std()
    model = DerivativeGP(torch.tensor((points - centre) / spread), torch.tensor(targets).contiguous())
    test_points = torch.tensor((columns(test, inputs) - centre) / spread)
    for seconds in train(model):
        predicted = values.mean() + values.std() * predict(model, test_points)
        yield {"seconds": seconds, "nrmse": nrmse(predicted, columns(test, [output]))}


def answer(request: dict) -> dict:
    torch.set_default_dtype(torch.float64)
    # Beyond 800 observations the default is conjugate gradients, which is inexact.
    with gpytorch.settings.max_cholesky_size(10_000):
        short, converged = zip(*(measure(request, sample) for sample in request["samples"]))
    return {"GPyTorch, converged": converged, f"GPyTorch, {SHORT_STEPS} steps": short}


serve(answer)
