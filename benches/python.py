"""What Python and Dask cost: a call beside the command, the time to stop, and the overhead of a task.

python benches/python.py target/release/regime-alm [calls] [stops] [tasks]
"""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import regime_alm

ROUNDS = 11
WORKERS = 2


def made_up_prices() -> pd.DataFrame:
    returns = np.random.default_rng(0).normal([0.007, 0.004], [0.045, 0.02], (361, 2))
    dates = pd.date_range("1990-01-31", periods=361, freq="ME", name="date")
    return 100 * (1 + pd.DataFrame(returns, index=dates, columns=["stocks", "bonds"])).cumprod()


def seconds(job: Callable[[], object]) -> float:
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def calls(program: Path, prices: pd.DataFrame) -> None:
    """Each pair runs back to back, in alternating order."""
    prices.to_csv("prices.csv")
    jobs: dict[str, Callable[[], object]] = {
        "train pension": partial(regime_alm.train, "pension"),
        "train pension-limits": partial(regime_alm.train, "pension-limits"),
        "fit prices.csv": partial(regime_alm.fit, prices),
        "advise prices.csv --wealth 100 --no-backtest": partial(regime_alm.advise, prices, wealth=100, backtest=False),
    }
    print(f"| Job | Command, s | Python, s | Median ratio of {ROUNDS} pairs |\n|---|---|---|---|")
    for line, job in jobs.items():
        command = partial(subprocess.run, [program, *line.split()], capture_output=True, check=True)
        pairs = [[seconds(each) for each in (command, job)[::turn]][::turn] for turn in ([1, -1] * ROUNDS)[:ROUNDS]]
        theirs, ours = (statistics.median(times) for times in zip(*pairs, strict=True))
        print(f"| `{line}` | {theirs:.3f} | {ours:.3f} | {statistics.median(b / a for a, b in pairs):.2f} |")


def stops(prices: pd.DataFrame) -> None:
    """Ctrl-C after 0.2, 1 and 3 seconds. The slowest answer counts."""
    run = regime_alm.solve("pension")
    jobs: dict[str, Callable[[], object]] = {
        "train": partial(regime_alm.train, "eight-assets", iterations=100_000),
        "evaluate": partial(run.evaluate, paths=100_000_000),
        "advise": partial(regime_alm.advise, prices, wealth=100, every=1),
        "backtest": partial(regime_alm.backtest, prices, every=1),
        "sweep": partial(regime_alm.sweep, seeds=1000),
    }

    def delay(job: Callable[[], object], after: float) -> float:
        sent = time.perf_counter() + after
        threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            job()
        except KeyboardInterrupt:
            return time.perf_counter() - sent
        raise RuntimeError("the job ended before Ctrl-C")

    print("| Job | Seconds to stop |\n|---|---|")
    for name, job in jobs.items():
        print(f"| `{name}` | {max(delay(job, after) for after in (0.2, 1, 3)):.2f} |")


def tasks(prices: pd.DataFrame) -> None:
    """Tasks that do next to nothing. The client and the scheduler are this process, and no worker can relieve it."""
    jobs: dict[str, Callable[..., regime_alm.Result]] = {
        "cells": partial(regime_alm.sweep, "pension", seeds=100, iterations=1, episodes=64),
        "windows": partial(regime_alm.backtest, prices, years=1, every=1, regimes=1, iterations=1, episodes=64),
    }
    address = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    cluster = LocalCluster(n_workers=WORKERS, threads_per_worker=1, dashboard_address=None, **address)  # type: ignore[no-untyped-call]
    print(
        "| Task | Count | Without Dask, ms | With, ms | Client and scheduler, ms of processor |\n|---|---|---|---|---|"
    )
    with cluster, Client(cluster) as client:  # type: ignore[no-untyped-call]
        for name, job in jobs.items():
            count, rounds = job(client=client).summary()[name], []
            for _ in range(3):
                alone, began = seconds(job), time.process_time()
                rounds.append((alone, seconds(partial(job, client=client)), time.process_time() - began))
            figures = (f"{1000 * statistics.median(times) / count:.1f}" for times in zip(*rounds, strict=True))
            print(f"| {name} | {count} | {' | '.join(figures)} |")


def main() -> None:
    # A shell starts a background job with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    program, prices = Path(sys.argv[1]).resolve(), made_up_prices()
    parts: dict[str, Callable[[pd.DataFrame], None]] = {
        "calls": partial(calls, program),
        "stops": stops,
        "tasks": tasks,
    }
    warnings.simplefilter("ignore", regime_alm.RegimeAlmWarning)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[2:] or parts:
            parts[name](prices)
            print()


if __name__ == "__main__":
    main()
