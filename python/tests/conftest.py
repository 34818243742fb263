import json
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

# A shell starts a background job with Ctrl-C ignored, and its children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def prices():
    """Twelve made-up years of month ends."""
    random = np.random.default_rng(5)
    is_rough = np.arange(145) // 12 % 4 == 2
    returns = {
        "stocks": np.where(is_rough, -0.004, 0.011) + np.where(is_rough, 0.07, 0.028) * random.standard_normal(145),
        "bonds": 0.004 + 0.015 * random.standard_normal(145),
    }
    return 100 * (1 + pd.DataFrame(returns, index=pd.date_range("2000-01-31", periods=145, freq="ME"))).cumprod()


@pytest.fixture
def plan(prices):
    """Made-up benefits, and zero curves on the dates of the prices."""
    moves = np.random.default_rng(6).normal(0, [0.12, 0.05, 0.03], (len(prices), 3)).cumsum(axis=0)
    years = np.array([1, 2, 5, 10, 20, 30])
    rates = 4 + years / 30 + moves @ [np.ones(6), np.exp(-years / 5), years / 5 * np.exp(-years / 5)]
    curve = pd.DataFrame(rates, index=prices.index.rename("date"), columns=[f"{year} Yr" for year in years])
    benefits = pd.Series(10.0, index=pd.Index(range(1, 31), name="year"), name="benefits")
    return {"benefits": benefits, "curve": curve, "curve_kind": "zero", "curve_unit": "percent", "timing": "end"}


@pytest.fixture
def command():
    """The JSON of the command that the wheel installs."""

    def run(*arguments):
        line = [sys.executable, "-m", "regime_alm", *" ".join(map(str, arguments)).split(), "--json"]
        done = subprocess.run(line, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def set_scenario():
    """A small scenario set, as arrays."""
    random = np.random.default_rng(2)
    paths = {"stocks": 0.06 + 0.15 * random.standard_normal((300, 3)), "cash": np.full((300, 3), 0.02)}
    return {
        "problem": {"years": 3, "steps_per_year": 1, "wealth": 1.0, "target": 1.12},
        "market": {"paths": paths, "assets": ["stocks"], "memory": False},
    }


@pytest.fixture
def timeless():
    """Figures without those that differ from run to run."""

    def without(figures):
        if isinstance(figures, list):
            return [without(item) for item in figures]
        if not isinstance(figures, dict):
            return figures
        varying = {"seconds", "steps_per_second", "run", "out"}
        return {key: without(value) for key, value in figures.items() if key not in varying}

    return without
