"""SMT's co-kriging for one output, by the model that the request names."""

import signal
import time

from common import columns, nrmse, serve
from smt.applications import MFCK, MFK, SMFK

# All have SMT's default Gaussian kernel. With Matérn 5/2, MFK is slower and no more accurate here.
# The noise starts above its default of 0, from which the search finds a worse fit.
NOISE = {"eval_noise": True, "noise0": [1e-3], "noise_bounds": [1e-8, 1.0]}
MODELS = {
    "MFK": lambda **shared: MFK(n_start=3, **shared),
    # SciPy's COBYLA, its default, is cut off at 100 evaluations and leaves more error than NLopt's.
    "MFCK": lambda **shared: MFCK(hyper_opt="Cobyla-nlopt", **shared),
    # With its default nugget, the factorisation of the inducing points can fail.
    "SMFK": lambda **shared: SMFK(n_inducing=200, n_start=1, nugget=1e-8, **shared),
}


class OutOfTime(BaseException):
    """Not an Exception, so that no handler inside the peer swallows it."""


def stop(*_: object) -> None:
    raise OutOfTime


def answer(request: dict) -> dict:
    inputs, output = request["inputs"], [request["output"]]
    low, high, test = ((columns(request[name], inputs), columns(request[name], output)) for name in ("low", "high", "test"))
    model = MODELS[request["model"]](theta0=[0.1] * len(inputs), print_global=False, **NOISE)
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
