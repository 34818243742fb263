"""Write the paths for pyesg.toml in the wide layout: Heston stocks and an Ornstein-Uhlenbeck short rate.

It needs `pip install pyesg`.
"""

import argparse
from pathlib import Path

import numpy as np
from pyesg import HestonProcess, OrnsteinUhlenbeckProcess

MONTH = 1 / 12
STEPS = 120


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=5000)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("pyesg-paths"))
    arguments = parser.parse_args()
    # The variance moves gently, since pyesg's steps do not keep it above 0.
    stocks = HestonProcess(mu=0.07, theta=0.03, kappa=1.0, sigma=0.05, rho=-0.5)
    heston = stocks.scenarios([100.0, 0.03], MONTH, arguments.paths, STEPS, random_state=1)
    short_rate = OrnsteinUhlenbeckProcess(mu=0.025, sigma=0.008, theta=0.2)
    rate = short_rate.scenarios(0.02, MONTH, arguments.paths, STEPS, random_state=2)
    series = {
        "stocks": heston[:, :, 0],
        "variance": heston[:, :, 1],
        "rate": rate,
        "cash": np.expm1(rate[:, :-1] * MONTH),
    }
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, values in series.items():
        np.savetxt(arguments.out / f"{name}.csv", values, fmt="%.7g", delimiter=",")


if __name__ == "__main__":
    main()
