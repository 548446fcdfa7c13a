"""One of SMT's models for one output of two meshes with adjoints, with its error and coverage."""

import numpy as np
from common import columns, nrmse, serve
from smt.applications import MFK
from smt.design_space import DesignSpace
from smt.surrogate_models import GEKPLS, KRG

Z_95 = 1.959964


def kriging(request: dict, setting: dict):
    model = KRG(print_global=False, **setting)
    model.set_training_values(*values(request, "fine"))
    return model


def gekpls(request: dict, setting: dict):
    model = GEKPLS(
        design_space=DesignSpace(np.array(request["ranges"], dtype=float)),
        theta0=[0.01] * setting["n_comp"],
        print_global=False,
        **setting,
    )
    points, observed = values(request, "fine")
    model.set_training_values(points, observed)
    for axis, name in enumerate(request["inputs"]):
        model.set_training_derivatives(points, columns(request["fine"], [f"d{request['output']}/d{name}"]), axis)
    return model


def cokriging(request: dict, setting: dict):
    model = MFK(theta0=[0.01] * len(request["inputs"]), print_global=False, **setting)
    model.set_training_values(*values(request, "coarse"), name=0)
    model.set_training_values(*values(request, "fine"))
    return model


MODELS = {"KRG": kriging, "GEKPLS": gekpls, "MFK": cokriging}


def values(request: dict, table: str) -> tuple[np.ndarray, np.ndarray]:
    return columns(request[table], request["inputs"]), columns(request[table], [request["output"]])


def measure(request: dict, setting: dict) -> dict:
    model = MODELS[request["model"]](request, setting)
    model.train()
    points, truth = values(request, "test")
    predicted = model.predict_values(points).ravel()
    sd = np.sqrt(np.maximum(model.predict_variances(points).ravel(), 0))
    covered = np.abs(predicted - truth.ravel()) <= Z_95 * sd
    return {"nrmse": nrmse(predicted, truth), "coverage95": float(covered.mean())}


serve(lambda request: [measure(request, setting) for setting in request["settings"]])
