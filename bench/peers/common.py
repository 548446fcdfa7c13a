"""What every peer script shares: one JSON request in, one JSON result out."""

import json
import sys
from typing import Any, Callable

import numpy as np


def columns(table: dict, names: list[str]) -> np.ndarray:
    return np.array([table[name] for name in names], dtype=float).T


def nrmse(predicted: np.ndarray, truth: np.ndarray) -> float:
    return float(np.sqrt(np.mean((np.ravel(predicted) - np.ravel(truth)) ** 2)) / np.std(truth))


def serve(answer: Callable[[dict], Any]) -> None:
    print("\n" + json.dumps(answer(json.load(sys.stdin))))
