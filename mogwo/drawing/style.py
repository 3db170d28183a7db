"""What all figures have in common."""

import html
from typing import Any

# Okabe and Ito's colours, which readers with any kind of colour blindness can tell apart.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#f0e442")
ALERT = "#d55e00"  # what breaks a limit; a shape or a word always says so too
INK, MUTED, FAINT, GRID = "#1c2630", "#66727e", "#c5cdd5", "#e9edf1"
PROVEN = "rgba(102,114,126,0.2)"  # where no feasible point lies
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"


def plain(text: str) -> str:
    """Keep plotly from reading a user's text as tags, a hover template or a formula."""
    inert = html.escape(text, quote=False).replace("%{", "&#37;{")
    return inert.replace("$", "&#36;") if inert.count("$") > 1 else inert


def axis(title: str) -> dict[str, Any]:
    return {
        "title": {"text": plain(title), "standoff": 8, "font": {"size": 14}},
        "automargin": True,
        "gridcolor": GRID,
        "linecolor": FAINT,
        "zeroline": False,
        "exponentformat": "none",
    }


def layout(x_title: str, y_title: str) -> dict[str, Any]:
    """Return a new plotly layout. The titles are text, and are made inert here."""
    return {
        "xaxis": axis(x_title),
        "yaxis": axis(y_title),
        "font": {"family": FONT, "size": 13, "color": INK},
        "colorway": list(PALETTE),
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
    }
