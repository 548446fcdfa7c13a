"""SMT's co-kriging for one output: MFK on some of the cheap rows, or SMFK on all of them."""

import signal
import time

import numpy as np
from common import columns, nrmse, serve
from smt.applications import MFK, SMFK


class OutOfTime(BaseException):
    """Not an Exception, so that no handler inside the peer swallows it."""


def stop(*_: object) -> None:
    raise OutOfTime


def answer(request: dict) -> dict:
    inputs, output = request["inputs"], [request["output"]]
    low, high, test = ((columns(request[name], inputs), columns(request[name], output)) for name in ("low", "high", "test"))
    shared = dict(theta0=[0.1] * len(inputs), corr="matern52", eval_noise=True, print_global=False)
    if "inducing" in request:
        # With its default nugget, the factorisation of the inducing points can fail.
        model = SMFK(n_inducing=request["inducing"], n_start=1, nugget=1e-8, **shared)
    else:
        rows = np.random.default_rng(0).choice(len(low[0]), request["rows"], replace=False)
        low = (low[0][rows], low[1][rows])
        model = MFK(n_start=3, **shared)
    model.set_training_values(*low, name=0)
    model.set_training_values(*high)

    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, request.get("limit", 0))
    start = time.perf_counter()
    try:
        model.train()
    except OutOfTime:
        return {"seconds": time.perf_counter() - start, "nrmse": None}
    seconds = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    return {"seconds": seconds, "nrmse": nrmse(model.predict_values(test[0]), test[1])}


serve(answer)
