"""What Python users expect of any package."""

import gc
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import regime_alm


def test_every_result_pickles_and_shows_its_tables_and_charts(prices):
    hostile = "<script>x"
    prices = prices.rename(columns={"stocks": hostile})
    brief = {"years": 1, "warm_up": 10, "every": 12, "iterations": 10}
    run, advice = regime_alm.train(iterations=3), regime_alm.advise(prices, wealth=100, **brief)
    with_charts = [
        run,
        advice,
        advice.backtest,
        regime_alm.fit(prices),
        regime_alm.backtest(prices, **brief),
        regime_alm.frontier(points=3, iterations=3),
        regime_alm.liability(pd.Series(1.0, index=range(1, 9)), rate=0.03),
    ]
    others = [
        run.evaluate(paths=300),
        advice.allocate_today(prices, wealth=100),
        regime_alm.inspect(prices),
        regime_alm.sweep(seeds=1, iterations=2),
    ]
    for result in with_charts + others:
        copy = pickle.loads(pickle.dumps(result))
        assert copy.summary() | {"run": None} == result.summary() | {"run": None}
        assert repr(copy) == repr(result) != ""
        shown = copy._repr_html_()
        assert "<td>" in shown and "<script>" not in shown
        assert ("data:image/svg+xml" in shown) == (result in with_charts)
    assert "&lt;script&gt;x" in advice._repr_html_()
    assert "<script>" not in advice.report().html + advice.report()._repr_html_()


def test_a_pickled_run_outlives_its_folder_and_its_set(set_scenario):
    run = regime_alm.train(set_scenario, iterations=5)
    folder, expected, pickled = run.folder, run.evaluate().summary(), pickle.dumps(run)
    del run
    gc.collect()
    assert not folder.exists()
    assert pickle.loads(pickled).evaluate().summary() == expected


def test_errors_are_pythons_own_kinds_and_name_the_argument(prices):
    with pytest.raises(ValueError, match="^`signal_degree` is 99; the limit"):
        regime_alm.train(signal_degree=99)
    with pytest.raises(regime_alm.InputError, match="`signal`: .*expected one of `observed`"):
        regime_alm.train(signal="psychic")
    with pytest.raises(regime_alm.InputError, match="`paths` is -1; give a whole number"):
        regime_alm.simulate(paths=-1)
    with pytest.raises(regime_alm.InputError, match="`episodes`: .*expected a whole number"):
        regime_alm.train(iterations=1e2, episodes=0.5)
    with pytest.raises(TypeError, match="'sed'"):
        regime_alm.train(sed=1)
    with pytest.raises(regime_alm.InputError, match="`wealth` is nan"):
        regime_alm.advise(prices, wealth=np.nan)
    with pytest.raises(regime_alm.InputError, match="`every` is 0"):
        regime_alm.backtest(prices, every=0)
    with pytest.raises(TypeError, match="give a pandas DataFrame"):
        regime_alm.fit(prices.to_numpy())
    Path("file").touch()
    with pytest.raises(OSError, match="cannot write") as caught:
        regime_alm.solve(out="file/run")
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), regime_alm.WriteError)


def test_a_run_is_replaced_only_when_asked():
    first, second = regime_alm.train(iterations=2, out="run"), regime_alm.solve()
    with pytest.raises(regime_alm.InputError, match="overwrite=True"):
        second.save("run")
    with pytest.raises(regime_alm.InputError, match="own folder"):
        first.save("run", overwrite=True)
    second.save("run", overwrite=True)
    assert regime_alm.load("run").summary()["variance"] == second.summary()["variance"]
    assert regime_alm.load("run").learning_curve.empty


def test_a_warning_can_be_made_an_error(prices):
    prices.iloc[70:, 0] /= 10
    with warnings.catch_warnings(), pytest.raises(regime_alm.RegimeAlmWarning):
        warnings.simplefilter("error")
        regime_alm.backtest(prices)


def test_a_bar_shows_only_when_wanted(capsys):
    regime_alm.train(iterations=5)
    assert capsys.readouterr() == ("", "")
    regime_alm.train(iterations=5, progress=True)
    assert "training" in capsys.readouterr().err


def test_other_threads_run_during_a_job():
    job = threading.Thread(target=regime_alm.train, kwargs={"iterations": 100, "out": "run"})
    job.start()
    was_seen_unfinished = False
    while job.is_alive():
        was_seen_unfinished |= Path("run/run.json").exists() and not Path("run/result.json").exists()
        time.sleep(0.001)
    assert was_seen_unfinished and Path("run/result.json").exists()


def test_ctrl_c_saves_the_run_and_leaves_python_usable():
    script = """
import regime_alm
try:
    regime_alm.train(iterations=1_000_000, out="run")
except KeyboardInterrupt:
    print(regime_alm.solve().summary()["method"])
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as python:
        try:
            while not list(Path("run").glob("events.*")):
                assert python.poll() is None
                time.sleep(0.01)
            python.send_signal(signal.SIGINT)
            assert python.communicate(timeout=120)[0] == "exact\n"
        finally:
            python.kill()
    assert Path("run/checkpoint.json").exists()
    with pytest.warns(regime_alm.RegimeAlmWarning, match="unfinished"):
        assert len(regime_alm.load("run").learning_curve) > 0


def test_a_resumed_run_ends_where_an_unbroken_one_does():
    whole = regime_alm.train(iterations=6, out="run").summary()["variance"]
    for name in ("result.json", "checkpoint.json", "policy.json"):
        Path("run", name).unlink()
    assert regime_alm.resume("run").summary()["variance"] == whole


def test_everything_public_has_a_docstring():
    for name in regime_alm.__all__:
        public = getattr(regime_alm, name)
        members = [member for key, member in vars(public).items() if not key.startswith("_")]
        assert all(each.__doc__ for each in [public, *members]), name
