"""The peers' side of the speed table. Each is given standardised data, and the Gaussian kernel with
a length scale for each input. All fit the noise, but for egobox's exact model, which has none.
"""

import itertools
import time
from typing import Callable

import numpy as np
from common import columns, nrmse, serve

# aerokrig trains a large sparse model's hyperparameters exactly on this many rows, and then makes
# one pass over the rest. GPy and GPyTorch do the same. The sparse models of SMT and egobox take no
# trained variance and noise, so they train on all the rows.
TRAINED_ROWS = 800


class Data:
    def __init__(self, request: dict) -> None:
        inputs = request["inputs"]
        x, y = columns(request["sample"], inputs), columns(request["sample"], ["y"])
        self.x, self.y = (x - x.mean(0)) / x.std(0), (y - y.mean()) / y.std()
        self.points = (columns(request["test"], inputs) - x.mean(0)) / x.std(0)
        self.truth = (columns(request["test"], ["y"]) - y.mean()) / y.std()
        self.inputs = len(inputs)
        count = request.get("inducing")
        self.inducing = self.x[np.random.default_rng(0).choice(len(x), count, replace=False)] if count else None
        # The rows are in random order, so the first are a fair sample.
        self.trained = slice(TRAINED_ROWS if count else None)


def timed(work: Callable):
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


# Each peer imports its library, and gives functions: `fit`; `predict`, for the mean and variance;
# `at`, for the mean and gradient at one point; and `bound`, if it has the gradient of VFE's bound.


def smt(data: Data) -> dict:
    from smt.surrogate_models import KRG, SGP

    options = {"corr": "squar_exp", "n_start": 1, "print_global": False}
    if data.inducing is None:
        # From its default start of 0, the search never finds the noise.
        model = KRG(eval_noise=True, noise0=[1e-3], noise_bounds=[1e-8, 1.0], **options)
    else:
        model = SGP(method="VFE", **options)

    def fit() -> None:
        model.set_training_values(data.x, data.y)
        if data.inducing is not None:
            model.set_inducing_inputs(Z=data.inducing)
        model.train()

    def predict(points: np.ndarray):
        # It holds every difference between a point and a row, so batches are far quicker.
        batches = np.array_split(points, max(1, len(points) // 1000))
        both = [(model.predict_values(batch), model.predict_variances(batch)) for batch in batches]
        return [np.concatenate(part) for part in zip(*both)]

    def at(point: np.ndarray):
        return model.predict_values(point), [model.predict_derivatives(point, k) for k in range(data.inputs)]

    return {"fit": fit, "predict": predict, "at": at}


def egobox(data: Data) -> dict:
    import egobox as egx

    options = {"corr_spec": egx.CorrelationSpec.SQUARED_EXPONENTIAL, "theta_n_start": 1, "seed": 0}
    state = {}

    def fit() -> None:
        if data.inducing is None:
            builder = egx.Gpx.builder(**options)
        else:
            builder = egx.SparseGpx.builder(inducing=data.inducing, method=egx.SparseMethod.VFE, **options)
        state["model"] = builder.fit(data.x, data.y.ravel())

    def predict(points: np.ndarray):
        batches = np.array_split(points, max(1, len(points) // 1000))
        both = [state["model"].predict(batch, return_std=True) for batch in batches]
        return [np.concatenate(part) for part in zip(*both)]

    def at(point: np.ndarray):
        return state["model"].predict(point), state["model"].predict_gradients(point)

    return {"fit": fit, "predict": predict, "at": at}


def gpy(data: Data) -> dict:
    import GPy
    from GPy.inference.latent_function_inference import VarDTC

    kernel = GPy.kern.RBF(data.inputs, ARD=True, lengthscale=3.0)
    state = {}

    def fit() -> None:
        model = GPy.models.GPRegression(data.x[data.trained], data.y[data.trained], kernel, noise_var=0.01)
        model.optimize()
        if data.inducing is None:
            state.update(predict=model.predict, weights=model.posterior.woodbury_vector)
        else:
            # SparseGPRegression would also work out the kernel's gradient, which nobody needs here.
            posterior, _, _ = VarDTC().inference(kernel, data.x, data.inducing, model.likelihood, data.y)
            state.update(predict=lambda points: posterior._raw_predict(kernel, points, data.inducing))

    def predict(points: np.ndarray):
        batches = np.array_split(points, max(1, len(points) // 2000))
        return [np.concatenate(part) for part in zip(*map(state["predict"], batches))]

    def at(point: np.ndarray):
        # predict and predictive_gradients would work out the variance and its gradient too.
        weights = state["weights"]
        return kernel.K(point, data.x) @ weights, kernel.gradients_X(weights.T, point, data.x)

    def bound() -> Callable:
        model = GPy.models.SparseGPRegression(data.x, data.y, kernel, Z=data.inducing)
        model.Z.fix()
        return model.parameters_changed

    return {"fit": fit, "predict": predict, "at": at, "bound": bound}


def gpytorch(data: Data) -> dict:
    import gpytorch as gp
    import torch

    torch.set_default_dtype(torch.float64)
    likelihood = gp.likelihoods.GaussianLikelihood(noise_constraint=gp.constraints.GreaterThan(1e-8))
    mean, kernel = gp.means.ConstantMean(), gp.kernels.ScaleKernel(gp.kernels.RBFKernel(ard_num_dims=data.inputs))
    kernel.base_kernel.lengthscale, likelihood.noise = 3.0, 0.01
    # Cholesky factors: at these sizes its iterative solver is neither quicker nor as accurate.
    exactly = lambda: gp.settings.max_cholesky_size(10**4)
    state = {}

    class Model(gp.models.ExactGP):
        def __init__(self, rows: slice, covariance: gp.kernels.Kernel) -> None:
            super().__init__(torch.tensor(data.x[rows]), torch.tensor(data.y[rows].ravel()), likelihood)
            self.mean, self.kernel = mean, covariance

        def forward(self, points):
            return gp.distributions.MultivariateNormal(self.mean(points), self.kernel(points))

        def loss(self):
            self.zero_grad()
            with exactly():
                loss = -gp.mlls.ExactMarginalLogLikelihood(likelihood, self)(self(*self.train_inputs), self.train_targets)
                loss.backward()
            return loss

    def sparse() -> Model:
        covariance = gp.kernels.InducingPointKernel(kernel, torch.tensor(data.inducing), likelihood)
        covariance.inducing_points.requires_grad_(False)
        return Model(slice(None), covariance)

    def fit() -> None:
        model = Model(data.trained, kernel)
        torch.optim.LBFGS(model.parameters(), max_iter=100, tolerance_change=1e-4, line_search_fn="strong_wolfe").step(model.loss)
        state["model"] = (model if data.inducing is None else sparse()).eval().requires_grad_(False)
        if data.inducing is not None:
            # The pass over the rows waits for the first prediction.
            predict(data.points[:1])

    def predict(points: np.ndarray):
        # With Cholesky factors, the cache of fast_pred_var is exact.
        with torch.no_grad(), exactly(), gp.settings.fast_pred_var():
            results = [likelihood(state["model"](batch)) for batch in torch.tensor(points).split(2000)]
            return [torch.cat([getattr(one, name) for one in results]).numpy() for name in ("mean", "variance")]

    def at(point: np.ndarray):
        point = torch.tensor(point, requires_grad=True)
        with exactly(), gp.settings.skip_posterior_variances():
            value = state["model"](point).mean
        return value.detach().numpy(), torch.autograd.grad(value, point)[0].numpy()

    return {"fit": fit, "predict": predict, "at": at, "bound": lambda: sparse().loss}


def seconds_a_point(at: Callable, points: np.ndarray, stretch: float) -> float:
    """The mean time of a call, over so many seconds of them. The first call may fill caches, and is not counted."""
    at(points[:1])
    start = time.perf_counter()
    for count, point in enumerate(itertools.cycle(points[:, None]), 1):
        at(point)
        if (seconds := time.perf_counter() - start) >= stretch:
            return seconds / count


def answer(request: dict) -> dict:
    data = Data(request)
    peer = {"SMT": smt, "egobox": egobox, "GPy": gpy, "GPyTorch": gpytorch}[request["peer"]](data)
    if request["work"] == "bound":
        evaluate = peer["bound"]()
        return {"seconds": min(timed(evaluate)[1] for _ in range(2))}
    _, seconds = timed(peer["fit"])
    if request["work"] == "point":
        seconds = seconds_a_point(peer["at"], data.points, request["stretch"])
    (mean, _), predicting = timed(lambda: peer["predict"](data.points))
    return {"seconds": predicting if request["work"] == "predict" else seconds, "nrmse": nrmse(mean, data.truth)}


serve(answer)
