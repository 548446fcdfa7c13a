"""SMT's GEKPLS for one output, with each of several settings on each of several samples."""

import time

import numpy as np
from common import columns, nrmse, serve
from smt.design_space import DesignSpace
from smt.surrogate_models import GEKPLS


def measure(request: dict, setting: dict, sample: dict) -> dict:
    inputs, output, test = request["inputs"], request["output"], request["test"]
    model = GEKPLS(
        design_space=DesignSpace(np.array(request["ranges"], dtype=float)),
        theta0=[0.01] * setting["n_comp"],
        print_global=False,
        **setting,
    )
    points = columns(sample, inputs)
    model.set_training_values(points, columns(sample, [output]))
    for axis, name in enumerate(inputs):
        model.set_training_derivatives(points, columns(sample, [f"d{output}/d{name}"]), axis)

    start = time.perf_counter()
    model.train()
    seconds = time.perf_counter() - start
    predicted = model.predict_values(columns(test, inputs))
    return {"seconds": seconds, "nrmse": nrmse(predicted, columns(test, [output]))}


def answer(request: dict) -> dict:
    label = "SMT GEKPLS, {n_comp} components, {extra_points} extra points"
    return {
        label.format(**setting): [measure(request, setting, sample) for sample in request["samples"]]
        for setting in request["settings"]
    }


serve(answer)
