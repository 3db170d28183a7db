"""One HTML file that needs no server and no network."""

import html
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

from mogwo.support.wording import json_text

_ASSETS = Path(__file__).with_name("assets")


def page(
    title: str,
    body_html: str,
    data: Any,
    script_names: Sequence[str],
    style_names: Sequence[str] = (),
) -> str:
    """Wrap a body in the shared style, plotly.js and the named scripts, such as "study.js".

    `title` is text and `body_html` is markup. The scripts find `data` as JSON in the element
    with the id "data", where null stands for a number that is not finite.
    """
    start, end = asset("page.html").split("$scripts")
    start = Template(start).substitute(
        title=html.escape(title),
        style="\n".join(map(asset, ["page.css", *style_names])),
        body=body_html,
        data=json_text(data).replace("<", "\\u003c"),  # so that no text can end the element
    )
    scripts = [_plotly_js(), *map(asset, script_names)]
    parts = [part for script in scripts for part in ("<script>\n", script, "</script>\n")]
    return "".join([start, *parts, end])  # the one copy of plotly's 5 MB


def asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _plotly_js() -> str:
    """Read the library from the installed package, which takes far less than importing it."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'plotly'", name="plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
