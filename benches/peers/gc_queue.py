"""The queue with garbage collection, built with NumPy and solved by SciPy's `splu`.

It reads a model file in JSON with bare numbers, and prints the cycle time and the seconds that
building and solving took. Imports are not timed.
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import linalg

Indices = NDArray[np.int64]
SERVICE, COLLECTION = 0, 1


def cycle_time(model: dict[str, Any]) -> float:
    """One over the probability flow from the last junk level of a collection back into service."""
    junk_levels, queue_levels = model["junk_levels"], model["queue_levels"]
    rates, switches = np.array(model["arrivals"]["rates"]), np.array(model["arrivals"]["generator"])
    service_rate, per_level = model["service_rate"], queue_levels // junk_levels
    per_queue, per_junk = queue_levels / model["memory"], junk_levels / model["memory"]

    # A margin of one level on each axis holds no state, so a step off the grid finds -1.
    mode, junk, queue, phase = np.indices((2, junk_levels + 2, queue_levels + 1, rates.size))
    exists = (queue + per_level * (junk - mode) < queue_levels) & (junk >= mode)
    number = np.where(exists, np.cumsum(exists).reshape(exists.shape) - 1, -1)
    mode, junk, queue, phase = mode[exists], junk[exists], queue[exists], phase[exists]
    arrival, serving = rates[phase], mode == SERVICE

    def rising(junk: Indices, queue: Indices) -> Indices:
        within = number[SERVICE, junk, queue, phase]
        return np.asarray(np.where(within >= 0, within, number[COLLECTION, junk, queue, phase]))

    served = np.where(queue > 0, service_rate, np.minimum(arrival, service_rate))
    collect = per_junk * model["gc_rate"]
    steps = [
        (serving, rising(junk, queue + 1), per_queue * (arrival - service_rate)),
        (serving, number[SERVICE, junk, queue - 1, phase], per_queue * (service_rate - arrival)),
        (serving, rising(junk + 1, queue), per_junk * model["junk_ratio"] * served),
        (~serving, number[COLLECTION, junk, queue + 1, phase], per_queue * arrival),
        (~serving, number[np.where(junk == 1, SERVICE, mode), junk - 1, queue, phase], collect + 0 * arrival),
        *((phase != to, number[mode, junk, queue, to], switches[phase, to]) for to in range(rates.size)),
    ]
    taken = [(np.flatnonzero(when & (to >= 0) & (rate > 0)), to, rate) for when, to, rate in steps]
    sources = np.concatenate([states for states, _, _ in taken])
    targets = np.concatenate([to[states] for states, to, _ in taken])
    weights = np.concatenate([rate[states] for states, _, rate in taken])
    flows = sparse.csc_array((weights, (targets, sources)), shape=(mode.size, mode.size))
    balance = (flows - sparse.diags_array(flows.sum(axis=0))).tocsc()

    # Fixing the first state's weight keeps the matrix sparse, which a row of ones would not.
    rest = linalg.splu(balance[1:, 1:].tocsc()).solve(-balance[1:, [0]].toarray().ravel())
    shares = np.insert(rest, 0, 1.0)
    return float(shares.sum() / (collect * shares[~serving & (junk == 1)].sum()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    model = json.loads(parser.parse_args().model.read_text())
    start = time.perf_counter()
    value = cycle_time(model)
    print(json.dumps({"seconds": time.perf_counter() - start, "value": value}))


if __name__ == "__main__":
    main()
