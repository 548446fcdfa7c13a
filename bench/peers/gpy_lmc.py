"""GPy's linear model of coregionalisation, with one latent process for each output.

Each has weights of rank one, to which GPy adds a trained diagonal.
"""

import time

import GPy
import numpy as np
from common import columns, nrmse, serve


def answer(request: dict) -> dict:
    inputs, outputs, sample, test = (request[key] for key in ("inputs", "outputs", "sample", "test"))
    x, y = columns(sample, inputs), columns(sample, outputs)
    x_mean, x_sd, y_mean, y_sd = x.mean(0), x.std(0), np.nanmean(y, 0), np.nanstd(y, 0)
    x, y = (x - x_mean) / x_sd, (y - y_mean) / y_sd
    seen = ~np.isnan(y.T)

    np.random.seed(0)  # GPy draws the first weights from NumPy's global generator.
    start = time.perf_counter()
    # With the Gaussian kernel, GPy had over three times the error on two of the outputs.
    latents = [GPy.kern.Matern52(len(inputs), ARD=True) for _ in outputs]
    model = GPy.models.GPCoregionalizedRegression(
        [x[rows] for rows in seen],
        [y[rows, k, None] for k, rows in enumerate(seen)],
        kernel=GPy.util.multioutput.LCM(len(inputs), len(outputs), latents, W_rank=1),
    )
    for term in model.kern.parts:
        term.parts[0].variance.fix()  # The weights already carry each latent's size.
    model.optimize()
    seconds = time.perf_counter() - start

    points = (columns(test, inputs) - x_mean) / x_sd
    errors = []
    for k, name in enumerate(outputs):
        mean, _ = model.predict_noiseless(np.column_stack([points, np.full(len(points), k)]))
        errors.append(nrmse(y_mean[k] + y_sd[k] * mean, columns(test, [name])))
    return {"seconds": seconds, "nrmse": errors}


serve(answer)
