"""The handed-out notebooks, in a real JupyterLab on loopback."""

import json
import os
import secrets
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

import iapower as ia
from iapower.cli.main import main

PATIENCE = 90_000

SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Start a server, and return the address of a notebook given its path."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    main(["notebooks", str(home / "course")])
    for name, values in SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    folders = {"JUPYTER_RUNTIME": "run", "JUPYTERLAB_SETTINGS": "settings"}
    folders |= {"JUPYTERLAB_WORKSPACES": "workspaces", "JUPYTER_CONFIG": "config"}
    environment = os.environ | {f"{k}_DIR": str(home / v) for k, v in folders.items()}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1"]
    command += ["--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    command += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    environment["JUPYTER_TOKEN"] = token
    with subprocess.Popen(command, cwd=home / "course", env=environment) as server:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while not list((home / "run").glob("jpserver-*-open.html")):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            (record,) = (home / "run").glob("jpserver-*.json")
            address = json.loads(record.read_text())["url"]
            yield lambda path: f"{address}lab/tree/{path}?token={token}&reset"
        finally:
            server.terminate()


def run_all(new_page, address):
    page = new_page(viewport={"width": 1300, "height": 1000})
    page.set_default_timeout(PATIENCE)
    page.goto(address)
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.status === 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    return page


def shows(locator, text):
    expect(locator).to_contain_text(text, timeout=PATIENCE)


def test_a_slider_gives_the_librarys_number(new_page, lab):
    page = run_all(new_page, lab("04-power-and-sample-size.ipynb"))
    readout = page.locator(".jupyter-widgets .ia-readout")
    shows(readout, "0.905")
    slider = page.locator(".widget-slider", has_text="observations before").get_by_role("slider")
    slider.press("ArrowRight")
    size = ia.Design(ia.Noise(phi=0.5), ia.Step(37)).sample_size(delta=1.5)
    shows(readout, f"In all, n{size.n}Power{size.power:.3f}")
    page.get_by_role("button", name="Reset").click()
    shows(readout, "In all, n47")


def test_the_planner_takes_a_file_and_simulates(new_page, lab):
    page = run_all(new_page, lab("planning/1-planner.ipynb"))
    flow = ia.load_series("nile")["1900":]
    page.get_by_text("From a file", exact=True).click()
    page.get_by_label("model", exact=True).select_option(label="AR(1)")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file").click()
    content = flow.to_csv().encode()
    chooser.value.set_files({"name": "flow.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_label("size of the effect").fill("0.8")
    page.keyboard.press("Enter")
    design = ia.Design(ia.fit(flow, method="reml").noise, ia.Step(72))
    report = page.locator(".jupyter-widgets .ia-readout").last
    shows(report, f"{design.power(107, delta=0.8):.3f}")
    page.get_by_role("button", name="Run a simulation").click()
    run = ia.simulate(design, 107, delta=0.8, test="calibrated", reps=2000)
    shows(report, f"Power, simulated{run.power:.3f}")
