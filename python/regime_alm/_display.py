"""Results as HTML for a notebook. Users' text stays text: pandas escapes tables, and charts are images."""

import base64
import html
import re
from collections.abc import Iterable, Mapping

import pandas as pd

_CHART = re.compile(r'<figure class="wide">(.*?)</figure>', re.DOTALL)


def charts_of(page: str) -> list[str]:
    """The SVG of each figure in one of the library's pages."""
    return _CHART.findall(page)


def view(tables: Mapping[str, pd.DataFrame], charts: Iterable[str], warnings: Iterable[str]) -> str:
    parts = [f"<p><strong>Warning:</strong> {html.escape(warning)}</p>" for warning in warnings]
    for title, table in tables.items():
        parts += [f"<h4>{html.escape(title)}</h4>", table.to_html(max_rows=40, na_rep="", float_format=_figure)]
    for chart in charts:
        source = "data:image/svg+xml;base64," + base64.b64encode(chart.encode()).decode()
        parts.append(f'<p><img alt="chart" src="{source}" style="max-width:100%;background:white"></p>')
    return f"<div>{''.join(parts)}</div>"


def framed(page: str) -> str:
    """A whole page, whose styles stay out of the notebook."""
    style = "width:100%;height:48em;border:0;background:white"
    return f'<iframe title="report" sandbox srcdoc="{html.escape(page)}" style="{style}"></iframe>'


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e13 else f"{value:.4g}"
