"""`brsam ui` in a real browser."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from helpers import run_brsam
from playwright.sync_api import expect, sync_playwright

import brsam


def listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def serving(folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = subprocess.Popen(
        [sys.executable, "-P", "-m", "brsam", "ui", "--port", str(port)], cwd=folder
    )
    try:
        deadline = time.monotonic() + 180
        while not listening(port):
            assert server.poll() is None and time.monotonic() < deadline
            time.sleep(0.3)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        status = server.wait(timeout=60)
    assert status == 0 and not listening(port)


@contextmanager
def browsing(chromium, address):
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_page(base_url=address, viewport={"width": 1600, "height": 950})
        page.set_default_timeout(120_000)
        expect.set_options(timeout=120_000)
        try:
            yield page
        finally:
            screenshot(page, "last")
            browser.close()


def screenshot(page, name):
    if folder := os.environ.get("BRSAM_SCREENSHOTS"):
        page.wait_for_timeout(2000)
        page.screenshot(path=Path(folder) / f"{name}.png")


def test_materializing_in_the_browser(chromium, tmp_path):
    (tmp_path / "assets.py").write_text("raise SystemExit('a file of the user was imported')")
    with serving(tmp_path) as address, browsing(chromium, address) as page:
        page.goto("/asset-groups")
        page.get_by_role("button", name="Materialize all").click()
        dialog = page.get_by_role("dialog").filter(has_text="Launch runs to materialize")
        dialog.get_by_text("Select a partition").click()
        page.keyboard.type("2015_level68")
        page.get_by_text("Select all (1)").click()
        dialog.get_by_text("Launch runs to materialize").click()
        dialog.get_by_role("button", name="Launch 1 run").click()
        expect(dialog).to_be_hidden()
        page.goto("/runs")
        expect(page.get_by_text("Success", exact=True).first).to_be_visible()
        page.goto("/locations/assets.definitions/asset-groups/national")
        screenshot(page, "graph")
        page.goto("/assets/sam_national?view=checks")
        expect(page.get_by_text("gdp_three_ways_is_ibges").first).to_be_visible()
        screenshot(page, "checks")
        page.goto("/assets/sam_national")
        screenshot(page, "asset")
    results = brsam.load("results_free_trade", warehouse=tmp_path / "warehouse")
    assert round(results.set_index("variable").loc["real_gdp", "base"]) == 5_995_787


def test_a_port_in_use(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run_brsam("ui", "--port", taken.getsockname()[1], cwd=tmp_path, status=1)
    assert "Choose another with --port" in done.stderr
