"""SMT's EGO and egobox's Egor, with their defaults, on Branin or a Hartmann function."""

import time

import egobox
import numpy as np
from common import serve
from smt.applications import EGO
from smt.design_space import DesignSpace
from smt.surrogate_models import KRG


def branin(unit: np.ndarray) -> np.ndarray:
    x, y = 15 * unit[:, 0] - 5, 15 * unit[:, 1]
    valley = y - 5.1 * x**2 / (4 * np.pi**2) + 5 * x / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10


def hartmann(x: np.ndarray, wells: dict) -> np.ndarray:
    gaps = x[:, None, :] - np.array(wells["centres"]) / 1e4
    return -np.exp(-(np.array(wells["sharpness"]) * gaps**2).sum(2)) @ [1, 1.2, 3, 3.2]


def answer(request: dict) -> dict:
    budget, initial, wells = request["budget"], request["initial"], request.get("wells")
    limits = [[0.0, 1.0]] * request["dimensions"]

    def smt(f, seed: int) -> None:
        model = KRG(design_space=DesignSpace(np.array(limits), seed=seed), print_global=False)
        EGO(n_iter=budget - initial, n_doe=initial, surrogate=model, seed=seed).optimize(fun=f)

    def egor(f, seed: int) -> None:
        egobox.Egor(limits, n_doe=initial).minimize(f, max_iters=budget - initial, seed=seed)

    def measure(search, seed: int) -> dict:
        seen: list[float] = []

        def f(x: np.ndarray) -> np.ndarray:
            values = hartmann(np.atleast_2d(x), wells) if wells else branin(np.atleast_2d(x))
            seen.extend(values)
            return values[:, None]

        start = time.perf_counter()
        search(f, seed)
        return {"best": float(min(seen[:budget])), "seconds": time.perf_counter() - start}

    searches = {"SMT EGO": smt, "egobox": egor}
    return {name: [measure(search, seed) for seed in request["seeds"]] for name, search in searches.items()}


serve(answer)
