"""Runs statsmodels' filter on one column of prices, at the parameters of a `fit --json`."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression


def main(prices: Path, fit_json: Path) -> None:
    fit = json.loads(fit_json.read_text())
    (asset,), steps, regimes = fit["assets"], fit["steps_per_year"], fit["regimes"]
    returns = pd.read_csv(prices)[asset].pct_change().dropna().to_numpy()
    # statsmodels lists the switches by destination, and leaves out the last.
    switches = np.array(fit["transition"]).T[:-1].ravel()
    means = [(1 + regime["mean"][asset]) ** (1 / steps) - 1 for regime in regimes]
    variances = [regime["volatility"][asset] ** 2 / steps for regime in regimes]
    model = MarkovRegression(returns, len(regimes), switching_variance=True)
    result = model.filter(np.concatenate([switches, means, variances]))
    filtered = result.filtered_marginal_probabilities.tolist()
    print(json.dumps({"log_likelihood": result.llf, "filtered": filtered}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
