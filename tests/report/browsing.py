"""The explorer in a real browser, driven as a person would."""

import re
from contextlib import contextmanager

import pytest

WINDOW = {"width": 1400, "height": 900}
_PIXEL = """([id, x, y]) => {
    const plot = document.getElementById(id), {xaxis, yaxis} = plot._fullLayout;
    const box = plot.getBoundingClientRect();
    return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
}"""


@contextmanager
def opened(browser, folder, html):
    path, faults = folder / "report.html", []
    path.write_text(html, encoding="utf-8")
    with browser.new_page(offline=True, viewport=WINDOW) as page:
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda sent: sent.url != path.as_uri() and faults.append(sent.url))
        page.goto(path.as_uri())
        explorer = Explorer(page, folder)
        explorer.settle()
        yield explorer
        explorer.settle()
    assert faults == []


class Explorer:
    def __init__(self, page, folder):
        self.page, self.folder = page, folder

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")

    def text(self, selector):
        return self.page.inner_text(selector)

    def cards(self):
        return {card.get_attribute("id") for card in self.page.locator("section:visible").all()}

    @property
    def row(self):
        return int(re.match(r"Point (\d+)", self.text("#point-heading"))[1]) - 1

    def traces(self, plot, name):
        self.settle()
        return [t for t in self.page.evaluate(f"byId('{plot}').data") if t.get("name") == name]

    def click(self, plot, x, y):
        self.settle()
        self.page.locator(f"#{plot}").scroll_into_view_if_needed()
        self.page.mouse.move(*self.page.evaluate(_PIXEL, [plot, x, y]))
        self.page.wait_for_selector(f"#{plot} .hoverlayer > g")
        self.page.mouse.down()
        self.page.mouse.up()
        self.settle()

    def brush(self, axis, start, end):
        """Drag along an axis of the parallel coordinates, between two shares of its height."""
        self.settle()
        self.page.locator("#parallel").scroll_into_view_if_needed()
        self.page.mouse.move(*self.page.evaluate(_PIXEL, ["parallel", axis, start]))
        self.page.mouse.down()
        self.page.mouse.move(*self.page.evaluate(_PIXEL, ["parallel", axis, end]), steps=2)
        self.page.mouse.up()
        self.settle()

    def column(self, table, place=1):
        return self.page.locator(f"#{table} td:nth-child({place})").all_inner_texts()

    def assert_shows(self, plot, figure, **tolerance):
        """The page draws what Python's figure does."""
        self.settle()
        shown = [t for t in self.page.evaluate(f"byId('{plot}').data") if t["x"]]
        assert [t.get("name") for t in shown] == [t.name for t in figure.data]
        for ours, theirs in zip(shown, figure.data, strict=True):
            for key in "xy":
                assert ours[key] == pytest.approx(list(theirs[key]), **tolerance)

    def weigh(self, name, weight):
        self.page.get_by_label(f"Weight of {name}").fill(f"{weight:g}")

    def cap(self, name, cap):
        self.page.get_by_label(f"{name} at most").fill("" if cap is None else repr(float(cap)))

    def download(self, kind):
        with self.page.expect_download() as started:
            self.page.click(f"#download-{kind}")
        path = self.folder / started.value.suggested_filename
        started.value.save_as(path)
        return path
