"""Gathering the papers' figures."""

from murrain.findings import Findings
from murrain.reporting.page import Chart, charts_in

chart = charts_in("murrain.reproduction.figures")


def charts_of(findings: Findings) -> list[Chart]:
    """Return the figures of an analysis or a fit."""
    return [
        block
        for section in findings.page.sections
        for block in section.blocks
        if isinstance(block, Chart)
    ]
