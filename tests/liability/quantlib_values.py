"""Values yearly benefits on par yields with QuantLib: quantlib_values.py SCHEDULE CURVES DATE..."""

import json
import sys

import pandas as pd
import QuantLib as ql

# From the middle of a month, 30/360 makes every month a twelfth of a year.
TODAY = ql.Date(15, 1, 2001)
DAYS = ql.Thirty360(ql.Thirty360.BondBasis)


def par_bond(tenor: str, percent: float) -> ql.FixedRateBondHelper:
    count, unit = tenor.split()
    maturity = TODAY + ql.Period(int(count), ql.Years if unit == "Yr" else ql.Months)
    coupons = ql.MakeSchedule(TODAY, maturity, ql.Period(ql.Semiannual), backwards=True)
    return ql.FixedRateBondHelper(ql.makeQuoteHandle(100.0), 0, 100.0, coupons, [percent / 100], DAYS, ql.Unadjusted)


def values(benefits: pd.Series, yields: pd.Series) -> dict[str, float]:
    curve = ql.PiecewiseLogLinearDiscount(TODAY, [par_bond(*quote) for quote in yields.dropna().items()], DAYS)
    curve.enableExtrapolation()
    shifted = ql.ZeroSpreadedTermStructure(
        ql.YieldTermStructureHandle(curve), ql.makeQuoteHandle(0.01), ql.Compounded, ql.Annual
    )
    shifted.enableExtrapolation()
    times = benefits.index.to_series() - 0.5
    discounted = benefits * times.map(curve.discount)
    return {
        "present_value": discounted.sum(),
        "duration": (discounted * times).sum() / discounted.sum(),
        "convexity": (discounted * times**2).sum() / discounted.sum(),
        "shifted": (benefits * times.map(shifted.discount)).sum(),
    }


if __name__ == "__main__":
    ql.Settings.instance().evaluationDate = TODAY
    schedule = pd.read_csv(sys.argv[1], index_col="year")["benefits"]
    curves = pd.read_csv(sys.argv[2], index_col="Date", parse_dates=True, date_format="%m/%d/%y")
    print(json.dumps({date: values(schedule, curves.loc[pd.Timestamp(date)]) for date in sys.argv[3:]}))
