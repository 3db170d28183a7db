"""Plotly figures, and the pages made of them. plotly is imported when a figure is made."""

from mogwo.report.figures import (
    branch_figure,
    carbon_price_figure,
    convergence_figure,
    front_figure,
    network_figure,
    outage_figure,
    parallel_figure,
    schedule_figure,
    taps_figure,
    units_figure,
    voltage_figure,
)

__all__ = [
    "branch_figure",
    "carbon_price_figure",
    "convergence_figure",
    "front_figure",
    "network_figure",
    "outage_figure",
    "parallel_figure",
    "schedule_figure",
    "taps_figure",
    "units_figure",
    "voltage_figure",
]
