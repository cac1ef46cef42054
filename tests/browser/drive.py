"""Drives a report in the Chromium on PATH, and fails if anything is amiss: drive.py REPORT."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

STATE = """plot => ({
    x: plot.layout.xaxis.title.text, y: plot.layout.yaxis.title.text,
    scale: plot.layout.yaxis.type, span: plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0],
    drawn: plot.querySelectorAll('.scatterlayer .trace').length,
    visible: [...new Set(plot.data.filter(t => t.visible === true).map(t => t.meta))],
})"""
HOVER = """plot => Plotly.Fx.hover(plot, [{
    curveNumber: plot.data.findIndex(t => t.visible === true && t.customdata), pointNumber: 3,
}])"""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

with sync_playwright() as playwright:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "there is no chromium on PATH"
    page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
    address, trouble = Path(sys.argv[1]).resolve().as_uri(), []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("request", lambda request: request.url != address and trouble.append(request.url))
    page.on("dialog", lambda dialog: (trouble.append("a dialog"), dialog.dismiss()))
    page.goto(address)
    for each in page.locator(".chart").all():
        each.scroll_into_view_if_needed()
        each.locator(".scatterlayer .trace").first.wait_for(state="attached")

    chart = page.locator("#problem-1 .chart")
    plot, methods = chart.locator(".plot"), chart.locator(".legend button")
    chart.scroll_into_view_if_needed()

    def state():
        return plot.evaluate(STATE)

    first = state()
    assert (first["x"], first["y"], first["scale"]) == ("oracle calls", "gap f − f*", "log"), first
    chart.get_by_label("bounds").uncheck()
    assert state()["drawn"] < first["drawn"]
    methods.first.click()
    assert state()["visible"] == first["visible"][1:]
    methods.nth(1).dblclick()
    assert state()["visible"] == first["visible"][1:2]

    box = plot.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 250, steps=4)
    page.mouse.up()
    page.wait_for_timeout(200)
    assert state()["span"] < first["span"] / 2

    for y, x in [("grad-norm", "seconds"), ("energy", "model-time"), ("distance", "oracle-calls")]:
        before = state()
        chart.locator("select[name=y]").select_option(y)
        chart.locator("select[name=x]").select_option(x)
        assert state()["x"] == x.replace("-", " ") and state()["y"] != before["y"]
    chart.get_by_label("log y").uncheck()
    assert state()["scale"] == "linear"
    plot.evaluate(HOVER)
    assert first["visible"][1] in plot.locator(".hovertext").text_content()

    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
    assert not trouble, trouble
