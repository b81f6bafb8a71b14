"""The bundled model `gated-pair` in SimPy: prints the time taken and the mean response time.

One process brings the customers and one serves them, which is SimPy at its fastest: a process for each
customer would take longer.
"""

import argparse
import json
import random
import time
from collections import deque
from collections.abc import Generator

import simpy

ARRIVAL_RATE = 1.0
BATCH_LIMIT = 2
SERVICE_TIME = 1.0

Process = Generator[simpy.Event, None, None]


class GatedQueue:
    """Poisson arrivals, and a server that takes those who wait, up to the limit, as one batch."""

    def __init__(self, env: simpy.Environment, seed: int) -> None:
        self.env = env
        self.random = random.Random(seed)
        self.waiting: deque[float] = deque()
        self.wake: simpy.Event | None = None
        self.served = 0
        self.total_response = 0.0
        env.process(self.arrive())
        env.process(self.serve())

    def arrive(self) -> Process:
        while True:
            yield self.env.timeout(self.random.expovariate(ARRIVAL_RATE))
            self.waiting.append(self.env.now)
            if self.wake is not None:
                self.wake.succeed()
                self.wake = None

    def serve(self) -> Process:
        while True:
            if not self.waiting:
                self.wake = self.env.event()
                yield self.wake
            batch = [self.waiting.popleft() for _ in range(min(len(self.waiting), BATCH_LIMIT))]
            yield self.env.timeout(self.random.expovariate(1 / SERVICE_TIME))
            self.served += len(batch)
            self.total_response += len(batch) * self.env.now - sum(batch)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("length", nargs="?", type=float, default=1e7, help="the simulated time")
    length = parser.parse_args().length

    start = time.perf_counter()
    env = simpy.Environment()
    queue = GatedQueue(env, seed=1)
    env.run(until=length)
    seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "value": queue.total_response / queue.served}))


if __name__ == "__main__":
    main()
