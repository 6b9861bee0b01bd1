"""The form that every fit's findings take."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from murrain.findings import Findings
from murrain.reporting.numbers import number
from murrain.reporting.page import Page, Section, charts_in
from scenarios.scenario import Scenario

chart = charts_in("murrain.fitting.figures")


def estimates_table(
    values: Mapping[str, float],
    intervals: Mapping[str, Any],
    before: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Return estimates with their intervals, and the values that they replace."""
    rows = [
        {
            "Key": key,
            "Estimate": number(value, 6),
            "95% interval": None
            if math.isnan(intervals[key][0])
            else " to ".join(number(end, 5) for end in intervals[key]),
            "Before": number(before[key], 6) if before and key in before else None,
        }
        for key, value in values.items()
    ]
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def fit_findings(
    fitted: Scenario,
    method: str,
    answer: list[str],
    warnings: list[str],
    sections: list[Section],
    estimates: Mapping[str, Any],
    intervals: Mapping[str, Any],
    data: dict[str, Any],
    tables: dict[str, pd.DataFrame],
) -> Findings:
    """Return a fit's findings, with its warnings beside the answer."""
    page = Page(
        f"{fitted.title}: fit",
        method,
        [*answer, *(f"Warning: {line}" for line in warnings)],
        sections,
    )
    runnable = fitted.with_values({"description": f"Fitted by Murrain: {', '.join(estimates)}."})
    return Findings(
        page,
        {"estimates": dict(estimates), "intervals": dict(intervals), "warnings": warnings} | data,
        tables,
        runnable,
    )
