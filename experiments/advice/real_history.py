"""Backtests the default advice on real markets, and prints the table of docs/advice.md.

    python experiments/advice/real_history.py target/release/regime-alm DATA

DATA is the folder of real prices that the tests read as REGIME_ALM_DATA. With --stocks, the markets are single stocks.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

US = "history/sp500-total-return.csv history/tbill-3m.csv history/treasury-total-return.csv"
# The files and the flags of each market. An index alone has no series for cash or the liability, so both grow at 3 %.
MARKETS = {
    "US stocks, Treasuries and corporates": ("history/us-monthly-1926-2024.csv", ""),
    "S&P 500, 10-year liability": (US, "--assets SP500TR --liability-index UST10_TR"),
    "S&P 500, 30-year liability": (US, "--assets SP500TR --liability-index UST30_TR"),
    "DAX": ("downloads/yfinance_tz_berlin_DAX.csv", ""),
    "FTSE 100": ("downloads/wsj_FTSE.csv", ""),
    "Ibovespa": ("downloads/investing_brazil_IBOV.csv", ""),
    "Nikkei 225": ("downloads/yahoo_classic_null_N225.csv", ""),
    "S&P 500 without dividends": ("downloads/xlsx_two_sheets_SP500.xlsx", "--sheet Daily"),
}


def single_stocks(data: Path) -> dict[str, tuple[str, str]]:
    """Every eighth stock of the panel over 21 years, and two before it begins or soon after."""
    panel = "history/stocks-1993-2023.csv"
    with open(data / panel) as lines:
        names = next(lines).strip().split(",")[4::8][:17]
    spans = [f"--from {year}-01-01 --to {year + 20}-12-31" for year in (1993, 1996, 1999, 2002)]
    markets = {name: (panel, f"--assets {name} {spans[place % 4]}") for place, name in enumerate(names)}
    markets["IBM to 1985"] = ("downloads/yahoo_classic_IBM.csv", "--to 1985-12-31")
    markets["AAPL to 2005"] = ("downloads/macrotrends_AAPL.csv", "--to 2005-12-31")
    return {name: (files, f"{flags} --iterations 100") for name, (files, flags) in markets.items()}


def backtest(binary: Path, data: Path, files: str, flags: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [str(data / name) for name in files.split()]
        fund = ["--wealth", "100", "--liability", "100", "--json", "--out", folder]
        done = subprocess.run([binary, "advise", *paths, *flags.split(), *fund], check=True, stdout=subprocess.PIPE)
    return dict(json.loads(done.stdout)["backtest"])


def cell(score: dict[str, float]) -> str:
    return f"{score['root_mean_square_miss']:.1f} ({score['mean']:.1f} ± {score['standard_deviation']:.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--stocks", action="store_true")
    arguments = parser.parse_args()
    columns = ["Market", "Years", "Windows: all, independent, with regimes", "Advised", "Without regimes"]
    columns += ["Fixed mix", "Glide path", "Ratio of misses", "Their difference, 95 %"]
    print("|", " | ".join(columns), "|\n|---" + "|--:" * (len(columns) - 1) + "|")
    ratios = []
    for name, (files, flags) in (single_stocks(arguments.data) if arguments.stocks else MARKETS).items():
        result = backtest(arguments.binary, arguments.data, files, flags)
        advised, plain = (score["root_mean_square_miss"] for score in result["policies"][:2])
        ratios.append(advised / plain)
        interval = result["differences"][0]["root_mean_square_miss"]["interval"]
        row = [
            name,
            f"{result['first_date'][:4]}-{result['last_date'][:4]}",
            f"{result['windows']}, {result['independent_windows']}, {result['windows_with_regimes']}",
            *map(cell, result["policies"]),
            f"{ratios[-1]:.2f}",
            f"{interval[0]:.1f} to {interval[1]:.1f}" if interval else "-",
        ]
        print("|", " | ".join(row), "|", flush=True)
    print(f"\nGeometric mean of the ratios {statistics.geometric_mean(ratios):.3f}, highest {max(ratios):.3f}")


if __name__ == "__main__":
    main()
