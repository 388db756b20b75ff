"""A stand-in for a simulator: it reads `seed x1 x2` on each line, and answers with a noisy cost."""

import os
import random
import sys


def cost(agent: int, seed: int, first: float, second: float) -> float:
    weather = random.Random(seed).gauss(0, 0.5)
    return (first - agent + weather) ** 2 + (second + agent) ** 2


def main() -> None:
    agent = int(os.environ["ZOSWARM_AGENT"])
    for line in sys.stdin:
        seed, first, second = line.split()
        # Without the flush, the answer would wait in a buffer until the timeout.
        print(cost(agent, int(seed), float(first), float(second)), flush=True)


if __name__ == "__main__":
    main()
