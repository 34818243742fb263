"""Benefits, yield curves and consumer prices, as the functions take them beside prices."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

from ._errors import InputError
from ._options import Date, Filter, PriceReading, TableReading, as_json
from ._tables import Data, Table, Tables, tables

# The plain options as JSON, and then the benefits, the curve and the consumer prices.
Pension: TypeAlias = tuple[str, Tables | None, Tables | None, Tables | None]


class CurveReading(TypedDict, total=False):
    """How a yield curve is read. Each is the flag of its name in `regime-alm liability --help`."""

    curve_column: str
    curve_kind: Literal["par", "zero", "forward", "discount"]
    curve_unit: Literal["percent", "decimal", "bp"]
    compounding: Literal["annual", "semiannual", "continuous"]
    curve_maturity_unit: Literal["years", "months", "days"]
    curve_start: Date
    curve_sheet: str
    curve_range: str
    curve_filter: Filter
    curve_skip: int
    curve_date_column: str
    curve_name_column: str
    curve_date_order: Literal["dmy", "mdy", "ymd"]
    curve_decimal: Literal["point", "comma"]
    curve_separator: str
    curve_encoding: str
    curve_missing: str | Sequence[str]
    curve_duplicates: Literal["first", "last"]


class _Schedule(TypedDict, total=False):
    contributions: str | Sequence[str]
    timing: Literal["start", "middle", "end"]
    year_end: int


class _ScheduleBesidePrices(_Schedule, total=False):
    benefits_column: str | Sequence[str]
    benefits_units: str | float
    benefits_sheet: str
    benefits_range: str
    benefits_filter: Filter
    benefits_name_column: str
    benefits_missing: str | Sequence[str]
    benefits_skip: int
    benefits_date_column: str
    benefits_date_order: Literal["dmy", "mdy", "ymd"]
    benefits_decimal: Literal["point", "comma"]
    benefits_separator: str
    benefits_encoding: str


class _Assumptions(TypedDict, total=False):
    spread: float
    indexation: float
    inflation: float
    term_premium: float
    bonds: Sequence[float]
    no_contributions: bool


class LiabilityReading(TableReading, _Schedule, CurveReading, total=False):
    """How benefits and a curve are read. Each is the flag of its name in `regime-alm liability --help`."""

    column: str | Sequence[str]
    units: str | float


class _CpiReading(TypedDict, total=False):
    cpi_column: str
    cpi_kind: str
    cpi_units: str
    cpi_dated: str
    cpi_sheet: str
    cpi_range: str
    cpi_filter: Filter
    cpi_skip: int
    cpi_date_column: str
    cpi_name_column: str
    cpi_date_order: Literal["dmy", "mdy", "ymd"]
    cpi_decimal: Literal["point", "comma"]
    cpi_separator: str
    cpi_encoding: str
    cpi_missing: str | Sequence[str]
    cpi_duplicates: Literal["first", "last"]


class RateOptions(PriceReading, CurveReading, _CpiReading, total=False):
    """How prices and a curve are read. Each is the flag of its name in `regime-alm allocate --help`."""

    rate: float
    cpi: Table


class PensionOptions(RateOptions, _ScheduleBesidePrices, _Assumptions, total=False):
    """The same with benefits. Each is the flag of its name in `regime-alm advise --help`. Rates are decimals."""


def part(options: Mapping[str, Any], kind: type, prefix: str = "") -> dict[str, Any]:
    """Those of `options` that `kind` has, without their `prefix`."""
    return {name.removeprefix(prefix): value for name, value in options.items() if name in kind.__annotations__}


def curve_tables(curve: "Data | None", options: Mapping[str, Any]) -> Tables | None:
    return _if_given(curve, "curve", "maturity", part(options, CurveReading, "curve_"))


def pension(benefits: "Table | None", curve: "Data | None", options: Mapping[str, Any]) -> Pension:
    return (
        as_json(rates={"rate": options.get("rate")}, **part(options, _Assumptions)),
        _if_given(benefits, "benefits", "year", part(options, _ScheduleBesidePrices, "benefits_")),
        curve_tables(curve, options),
        _if_given(options.get("cpi"), "cpi", "date", part(options, _CpiReading, "cpi_")),
    )


def _if_given(data: "Data | None", name: str, key: str, reading: Mapping[str, Any]) -> Tables | None:
    if data is None and reading:
        raise InputError(f"there are options for reading `{name}`, but no `{name}`; give it, or leave them out")
    return None if data is None else tables(data, name, key, reading)
