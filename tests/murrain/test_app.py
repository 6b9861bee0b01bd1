"""The browser app, driven in real Chromium with no way out of this machine."""

import http.server
import io
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
import urllib.request
import zipfile
from contextlib import contextmanager, suppress

import matplotlib.image
import pytest

import murrain
from tests.spatial_support import farm_file, scattered

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=120_000)

# For each page: a control, a value for it, its key, and how the clock reads after a first step.
PAGES = {
    "bse": ("Incubating at the start (head)", "9000", "parameters.infected", "December 1986"),
    "farm-seir": ("Time to cull (days)", "5", "parameters.removal_days", "21 April 2010"),
    "fmd-spatial": ("Ring cull (km)", "0.8", "control.ring_cull_km", "15 April 2010"),
    "patches": ("Host diffusion (a time unit)", "0.3", "diffusion.host", "Time 1"),
    "seasons": ("R0, with nothing remembered", "1.4", "parameters.r0", "Season 1"),
    "reactions": ("death (a time unit)", "0.4", "parameters.death", "Time 1"),
}


class NotFound(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_error(404)

    def log_message(self, *_):
        pass


@contextmanager
def serving(*arguments):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    no_cdn = http.server.ThreadingHTTPServer(("127.0.0.1", 0), NotFound)
    no_cdn.asked = []
    threading.Thread(target=no_cdn.serve_forever, daemon=True).start()
    # MURRAIN_UNDER_TEST names another `murrain` to drive, such as one installed from a wheel.
    program = (
        [os.environ["MURRAIN_UNDER_TEST"]]
        if "MURRAIN_UNDER_TEST" in os.environ
        else [sys.executable, "-m", "murrain"]
    )
    environment = os.environ | {"SOLARA_ASSETS_CDN": f"http://127.0.0.1:{no_cdn.server_port}/"}
    environment.pop("PYTEST_CURRENT_TEST", None)
    command = [*program, "serve", *arguments, "--port", str(port), "--no-open"]
    with subprocess.Popen(command, env=environment) as process:
        try:
            address, direct = (
                f"http://127.0.0.1:{port}",
                urllib.request.build_opener(urllib.request.ProxyHandler({})),
            )
            for _ in range(600):
                assert process.poll() is None
                with suppress(OSError), direct.open(f"{address}/readyz", timeout=5):
                    break
                time.sleep(0.2)
            yield address
        finally:
            process.kill()
            no_cdn.shutdown()
    assert not no_cdn.asked


@pytest.fixture(scope="module")
def browser():
    chromium = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        flags = [
            "--disable-gpu",
            "--disable-quic",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        yield driver.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture(scope="module")
def address(browser):
    with serving() as found:
        yield found


@pytest.fixture
def visit(browser):
    context, outside = browser.new_context(viewport={"width": 1440, "height": 850}), []
    context.route(
        lambda url: not url.startswith("http://127.0.0.1:"),
        lambda route: (outside.append(route.request.url), route.abort()),
    )

    def open_page(url):
        page = context.new_page()
        page.goto(url)
        return page

    yield open_page
    context.close()
    assert not outside


def press(page, name):
    page.get_by_role("button", name=name).click()


def enter(page, label, value):
    page.get_by_label(label, exact=True).fill(value)
    page.get_by_label(label, exact=True).press("Enter")


def picture(page, name="live", unlike=None, like=None):
    """Return a figure's bytes, once it is drawn and is like, or unlike, an earlier one."""
    read = """async name => {
        const image = document.querySelector(`img.${name}`);
        return image?.complete && image.naturalWidth ? await new Promise(done => fetch(image.src)
            .then(response => response.blob()).then(blob => {
                const reader = new FileReader();
                reader.onload = () => done(reader.result);
                reader.readAsDataURL(blob);
            }).catch(() => done(null))) : null;
    }"""
    for _ in range(1200):
        if url := page.evaluate(read, name):
            content = urllib.request.urlopen(url).read()
            if content != unlike and like in (None, content):
                pixels = matplotlib.image.imread(io.BytesIO(content))[:, :, :3]
                assert (pixels.max(axis=2) - pixels.min(axis=2) > 0.3).sum() > 300, (
                    "the figure has no colour"
                )
                return content
        page.wait_for_timeout(100)
    pytest.fail(f"the {name} figure never became what was expected")


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_steps_plays_resets_and_runs_an_ensemble(visit, address, name):
    label, value, key, after_a_step = PAGES[name]
    page = visit(f"{address}/{name}")
    first = picture(page)
    start = page.locator(".clock").inner_text()
    press(page, "Step")
    expect(page.locator(".clock")).to_have_text(after_a_step)
    stepped = picture(page, unlike=first)
    press(page, "▶")
    picture(page, unlike=stepped)

    enter(page, label, value)  # while it plays
    expect(page.locator(".clock")).to_have_text(start)
    expect(page.get_by_role("button", name="▶")).to_be_visible()
    page.wait_for_timeout(500)
    changed = picture(page)
    assert changed != first
    press(page, "▶")
    picture(page, unlike=picture(page, unlike=changed))
    press(page, "❚❚")
    for _ in range(2):
        press(page, "Reset")
        picture(page, like=changed)
        expect(page.get_by_label(label, exact=True)).to_have_value(value)
        press(page, "Step")
        picture(page, unlike=changed)

    enter(page, "Ensemble size (runs)", "12")
    page.wait_for_timeout(500)
    press(page, "Run ensemble")
    expect(page.locator(".verdict")).to_be_visible()
    picture(page, "fans")
    assert "12 runs" in download(page, "Download report").read_text(encoding="utf-8")
    assert murrain.load(download(page, "Download scenario"))[key] == float(value)
    if folder := os.environ.get("MURRAIN_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)


def test_a_bad_value_is_refused_where_it_was_typed(visit, address):
    page = visit(f"{address}/farm-seir")
    first = picture(page)
    enter(page, "Time to cull (days)", "-3")
    expect(page.get_by_text("Not applied: must be at least")).to_be_visible()
    assert picture(page) == first


def test_farm_files_are_uploaded_and_their_text_stays_text(visit, address, tmp_path):
    page = visit(f"{address}/fmd-spatial")
    first = picture(page)

    def upload(name, content):
        page.locator("input[type=file]").set_input_files(
            {"name": name, "mimeType": "text/csv", "buffer": content}
        )

    upload("bad.csv", b"id,x_km,y_km,cattle\n1,0,0,<img src=x onerror=alert(1)>\n")
    expect(page.locator(".upload-fault")).to_contain_text(
        "row 2, column 'cattle': '<img src=x onerror=alert(1)>' is not a number"
    )
    assert page.locator("img[src=x]").count() == 0
    good = farm_file(scattered(60, 5)).content
    upload("<b>{{1+1}}.csv", good)
    expect(page.locator(".farms")).to_contain_text("60 farms")
    expect(page.locator(".heading")).to_contain_text("<b>{{1+1}}.csv")
    expect(page.locator(".upload-fault")).to_have_count(0)
    picture(page, unlike=first)
    with zipfile.ZipFile(download(page, "Download scenario")) as archive:
        archive.extractall(tmp_path)
    assert murrain.load(tmp_path / "scenario.toml").inputs["farms.file"].content == good


def test_two_tabs_share_nothing_and_a_large_herd_is_said_to_be_scaled(visit, address):
    one, other = visit(address), visit(address)
    first = picture(other)
    expect(one.locator(".scaled")).to_contain_text("Scaled down")
    press(one, "Step")
    picture(one, unlike=first)
    expect(other.locator(".clock")).to_have_text("June 1986")
    press(other, "Step")
    expect(other.locator(".clock")).to_have_text("December 1986")
    one.get_by_text("Seasons", exact=True).click()
    expect(one.locator(".clock")).to_have_text("Season 0")


def test_a_landscape_too_large_for_agents_is_declined(visit):
    with serving("fmd-national") as address:
        page = visit(address)
        expect(page.locator(".declined")).to_contain_text("120,000 farms are too many")
        expect(page.get_by_role("button", name="Run ensemble")).to_be_enabled()
        page.close()


def test_a_port_in_use_is_refused(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in cli.error(
            "serve", "--no-open", "--port", taken.getsockname()[1]
        )
