"""Headless Chromium on a page of our own, and a demo that goes only when it is told to."""

import os
import shutil
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from wmpc_bt.view.commands import read_command
from wmpc_bt.view.demo import Demo, DemoConfig
from wmpc_bt.view.mailbox import Mailbox
from wmpc_bt.view.page import page
from wmpc_bt.view.server import Server

PATIENCE = 120.0  # wall s; only what has failed waits so long
LAPTOP = {"width": 1366, "height": 768}
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",  # WebGL without a GPU
    "--no-first-run",
    "--no-proxy-server",
]


@contextmanager
def chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "Chromium is missing: install it, or give its path in CHROMIUM"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, url, size=LAPTOP):
    """A tab, which must have no script error and ask for nothing from elsewhere."""
    tab, errors, asked = browser.new_page(viewport=size), [], []
    tab.set_default_timeout(1000 * PATIENCE)
    tab.on("pageerror", lambda error: errors.append(str(error)))
    tab.on("request", lambda request: asked.append(request.url))
    try:
        tab.goto(url)
        yield tab
    finally:
        tab.close()
        assert not errors
    assert all(address.startswith(url.partition("?")[0]) for address in asked)


@contextmanager
def served(tree="pick_and_place", scene="cup", **more):
    """A demo and its address."""
    mailbox = Mailbox()
    with Server(page("live", "demo"), mailbox, read_command, port=0) as server:
        demo = Demo(DemoConfig(tree=str(tree), scene=str(scene), **more), mailbox)
        try:
            yield demo, server.url
        finally:
            demo.episode.close()


def wait(condition, meanwhile=lambda: None):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it did not happen"
        meanwhile()
        time.sleep(0.02)


def drawn(tab):
    tab.evaluate("new Promise((r) => requestAnimationFrame(() => requestAnimationFrame(r)))")


def catch_up(tab, demo):
    """Wait until the page has drawn the demo's present."""
    demo.show()
    now = demo.episode.run_state.frame()["time"]
    wait(lambda: tab.evaluate("panel.cell.frame?.time") == now)
    drawn(tab)


def on_screen(tab, point):
    """Where a point of the cell is in the window."""
    return tab.evaluate("(point) => panel.cell.stage.camera.project(point)", list(point))
