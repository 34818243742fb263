"""Write the paths for das.toml: two lognormal funds at the ends of the paper's efficient frontier.

It needs only Python's standard library.
"""

import argparse
import math
import random
from pathlib import Path

STEPS = 10
# The drift and the volatility of each fund.
CAUTIOUS = (0.0526, 0.0371)
BOLD = (0.0886, 0.1956)
CORRELATION = 0.198


def simple_return(fund: tuple[float, float], shock: float) -> float:
    drift, volatility = fund
    return math.expm1(drift - volatility**2 / 2 + volatility * shock)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_suffix(".csv"))
    arguments = parser.parse_args()
    generator = random.Random(arguments.seed)
    with arguments.out.open("w") as out:
        out.write("path,step,cautious,bold\n")
        for path in range(arguments.paths):
            for step in range(STEPS):
                first, own = generator.gauss(0, 1), generator.gauss(0, 1)
                second = CORRELATION * first + math.sqrt(1 - CORRELATION**2) * own
                out.write(f"{path},{step},{simple_return(CAUTIOUS, first):.5f},{simple_return(BOLD, second):.5f}\n")


if __name__ == "__main__":
    main()
