"""Python and the command line give the same bits, and read each other's runs."""

import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import regime_alm


@pytest.mark.parametrize("scenario", ["pension", "pension-limits"])
def test_a_seed_gives_the_same_policy(scenario, command, timeless):
    run = regime_alm.train(scenario, seed=7, iterations=20)
    printed = command("train", scenario, "--seed 7 --iterations 20 --out theirs")
    assert run.summary().keys() == printed.keys()
    assert timeless(run.summary()) == timeless(printed)
    assert (run.folder / "policy.json").read_bytes() == Path("theirs/policy.json").read_bytes()
    assert regime_alm.train(scenario, seed=8, iterations=20).summary()["variance"] != printed["variance"]


def test_runs_pass_both_ways(command):
    printed = command("train pension --iterations 5 --out theirs")
    theirs = regime_alm.load("theirs")
    assert theirs.summary()["variance"] == printed["variance"]
    assert len(theirs.learning_curve) == 5

    regime_alm.train("pension", iterations=5).save("ours")
    assert command("evaluate ours --paths 500") == theirs.evaluate(paths=500).summary()
    assert command("train --resume --out ours")["variance"] == printed["variance"]


def test_many_states_get_the_holdings_that_the_command_gives(command):
    random = np.random.default_rng(0)
    bull = random.random(2000)
    columns = {"step": random.integers(120, size=2000), "wealth": random.random(2000), "liability": 1.0}
    states = pd.DataFrame(columns | {"p_bull": bull, "p_bear": 1 - bull}, index=range(5000, 3000, -1))
    states.to_csv("states.csv", index=False)
    holdings = regime_alm.solve("pension", out="run").allocate(states)
    assert holdings.index.equals(states.index)
    assert holdings.to_dict("records") == command("allocate run --states states.csv")["holdings"]


def test_a_frame_of_prices_gives_what_its_file_gives(prices, command, timeless):
    prices.to_csv("prices.csv", index_label="date")
    fit = regime_alm.fit(prices, start="2001-01-01")
    assert fit.summary() == command("fit prices.csv --from 2001-01-01 --out market.toml")
    assert fit.toml == Path("market.toml").read_text()

    flags = "--years 1 --warm-up 9 --every 12 --iterations 10 --seed 3"
    options = {"years": 1, "warm_up": 9, "every": 12, "iterations": 10, "seed": 3}
    assert regime_alm.backtest(prices, **options).summary() == timeless(command("backtest prices.csv", flags))

    advice = regime_alm.advise(prices, wealth=1e6, held={"bonds": 2e5}, expect={"stocks": 0.07}, **options)
    printed = command("advise prices.csv --wealth 1e6 --held bonds=2e5 --expect stocks=0.07", flags)
    assert timeless(advice.summary()) == timeless(printed)
    assert advice.holdings["amount"].sum() == pytest.approx(1e6)
    assert list(advice.backtest.scores.index) == ["advised", "no-regimes", "fixed-mix", "glide-path"]

    today = advice.allocate_today(prices, wealth=1e6, held={"bonds": 2e5})
    advice.save("advised")
    assert today.summary() == command("allocate advised --prices prices.csv --wealth 1e6 --held bonds=2e5")


def test_benefits_and_curves_as_frames_give_what_their_files_give(prices, plan, command, timeless):
    for name, table in {"stocks": prices["stocks"], "benefits": plan["benefits"], "curve": plan["curve"]}.items():
        table.to_csv(f"{name}.csv", index_label=table.index.name or "date")
    options = {"years": 1, "iterations": 10, "backtest": False, "bonds": [20], "spread": 0.005}
    options["compounding"] = "annual"
    advice = regime_alm.advise(prices["stocks"], wealth=160, **plan, **options, out="run")
    curve = "--curve curve.csv --curve-kind zero --curve-unit percent --compounding annual"
    flags = "--wealth 160 --years 1 --iterations 10 --no-backtest --bonds 20 --spread 0.005 --timing end"
    assert timeless(advice.summary()) == timeless(command("advise stocks.csv --benefits benefits.csv", curve, flags))

    reading = {"curve_kind": "zero", "curve_unit": "percent", "compounding": "annual"}
    today = advice.allocate_today(prices["stocks"], wealth=150, curve=plan["curve"], **reading)
    assert today.summary() == command("allocate run --prices stocks.csv --wealth 150", curve)
    with pytest.raises(regime_alm.InputError, match="no `curve`"):
        regime_alm.advise(prices, wealth=1, **reading)


def test_a_sweep_is_taken_up_by_the_command(command):
    sweep = regime_alm.sweep(vary={"signal_degree": [1, 2]}, seeds=2, iterations=3, out="grid")
    printed = command("sweep --vary signal-degree=1,2 --seeds 2 --iterations 3 --out grid")
    assert (printed["trained"], printed["groups"]) == (0, sweep.summary()["groups"])
    assert sweep.cells[["signal_degree", "seed"]].to_numpy().tolist() == [[1, 0], [1, 1], [2, 0], [2, 1]]
    assert sweep.run(3).summary()["variance"] == sweep.cells["variance"][3]


def test_the_installed_command_has_the_exit_codes_and_needs_no_pandas():
    program = Path(sys.executable).with_name("regime-alm")
    done = subprocess.run(
        [sys.executable, "-X", "importtime", program, "train", "nothing"], capture_output=True, text=True
    )
    assert done.returncode == 2 and "no such scenario" in done.stderr
    assert "regime_alm._native" in done.stderr and "pandas" not in done.stderr


@pytest.mark.parametrize(
    "job", ["plan", "advise", "backtest", "liability", "inspect", "fit", "solve", "frontier", "simulate", "sweep"]
)
def test_every_flag_is_a_keyword(job):
    keywords = set()
    for name, parameter in inspect.signature(getattr(regime_alm, job)).parameters.items():
        is_packed = parameter.kind == parameter.VAR_KEYWORD
        keywords |= set(typing.get_args(parameter.annotation)[0].__annotations__) if is_packed else {name}
    shown = subprocess.check_output([sys.executable, "-m", "regime_alm", job, "--help"], text=True)
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ +--([a-z-]+)", shown, re.MULTILINE)}
    renamed = {"from": "start", "to": "end", "no_backtest": "backtest"}
    for_a_shell = {"json", "out", "overwrite", "chart", "probabilities", "cell", "list"}
    assert "json" in flags
    assert {renamed.get(flag, flag) for flag in flags - for_a_shell} <= keywords
