"""The page and the report in real Chromium."""

import json
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from importlib.util import find_spec
from urllib.parse import urlsplit

import pytest

from simulator import run
from tests.simulator import hostile

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed: install the dev extra.")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH: install it, as with `apt-get install chromium`."),
    pytest.mark.skipif(not find_spec("solara"), reason="Solara is not installed: install the viz extra."),
]
PATIENCE = 120_000  # ms
expect = playwright.expect
expect.set_options(timeout=PATIENCE)
# A process started in the background may inherit an order to ignore Ctrl-C.
COMMAND = "import signal, simulator.cli; signal.signal(signal.SIGINT, signal.default_int_handler); simulator.cli.main()"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    (folder / "given.yaml").write_text(json.dumps(hostile.SCENARIO))
    arguments = [sys.executable, "-c", COMMAND, "viz", folder / "given.yaml", "--port", "0", "--no-browser", "--json"]
    with (folder / "log").open("w") as log, subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=log) as server:
        try:
            lines = b"".join(server.stdout.readline() for _ in range(3))
            assert lines, (folder / "log").read_text()
            yield json.loads(lines)["url"]
            server.send_signal(signal.SIGINT)
            assert server.wait(60) == 0
        finally:
            server.kill()
    assert not re.search("Traceback|Warning", text := (folder / "log").read_text()), text


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM).new_context(viewport={"width": 1440, "height": 1000})


@contextmanager
def watched(browser, address):
    """A tab that must show no error or dialog, and ask nothing of another host."""
    tab, troubles = browser.new_page(), []

    def check(request):
        if urlsplit(request.url).netloc not in ("", urlsplit(address).netloc):
            troubles.append(request.url)

    tab.set_default_timeout(PATIENCE)
    tab.on("request", check)
    tab.on("websocket", check)
    tab.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    tab.on("pageerror", lambda error: troubles.append(error))
    tab.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    tab.goto(address)
    yield tab
    tab.close()
    assert not troubles


def banner(tab):
    return tab.locator(".ready .banner")


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def choose(tab, title, option):
    tab.locator(f'.v-select:has(label:text-is("{title}"))').click()
    tab.get_by_role("option", name=option, exact=True).click()


def slide(tab, title, share, setting):
    track = tab.locator(f'.setting:has-text("{title}") .v-slider')
    box = track.bounding_box()
    track.click(position={"x": max(share * box["width"], 0.1), "y": box["height"] / 2})
    expect(tab.locator(".ready pre")).to_contain_text(setting)


def open_bundled(tab, name):
    choose(tab, "Scenario", name)
    expect(tab.locator(".ready pre")).to_have_text(f"tacitgrid run {name}")


@pytest.fixture(scope="module")
def tab(browser, address):
    with watched(browser, address) as tab:
        yield tab


@pytest.fixture
def five_bus(tab):
    """The tab on five-bus as bundled, and left at round 0 for the next test."""
    open_bundled(tab, "five-bus")
    yield tab
    if (undo := tab.get_by_role("button", name="Undo my changes")).is_enabled():
        undo.click()


def test_names_stay_text_hours_can_be_chosen_and_two_tabs_share_no_model(browser, address, tab):
    assert address.startswith("http://127.0.0.1:")
    with watched(browser, address) as second:
        press(second, "Step")
        expect(banner(second)).to_contain_text("Round 10 of 200")
        expect(second.locator(".policy b")).to_have_text([hostile.SCRIPT, hostile.MATHS, hostile.FORMULA])
        expect(second.locator(".panel-players svg")).to_contain_text(f"{hostile.MATHS} (GenCo)")
        expect(second.locator(".settings")).to_contain_text(hostile.SCENARIO["description"])
        expect(second.locator(".v-toolbar__title")).to_contain_text(hostile.IMAGE)
        choose(second, "Line", hostile.IMAGE)
        assert not second.locator('img[src="x"]').count()
        expect(banner(tab)).to_contain_text("Round 0 of")
        open_bundled(second, "three-node")
        expect(second.locator(".panel-grid svg")).to_contain_text(re.compile(r"D1\s*\$6"))
        second.locator(".chooser.hour .v-select").click()
        second.get_by_role("option", name="Hour 2").click()
        expect(second.locator(".panel-grid svg")).to_contain_text(re.compile(r"D1\s*\$9"))


def test_the_plots_are_there_and_step_play_pause_and_reset_work(five_bus):
    tab = five_bus
    for name, words in {"grid": "G5", "states": "Collusive", "prices": "$/MWh", "players": "Profit"}.items():
        figure = tab.locator(f".panel-{name} svg")
        expect(figure).to_contain_text(words)
        assert figure.bounding_box()["height"] > 150 and figure.locator("path").count() > 10
    expect(tab.locator(".policy .bar")).to_have_count(7 + 7 + 5)
    before = tab.locator(".panel-prices").inner_html()
    choose(tab, "Rounds per step", "10")
    press(tab, "Step")
    expect(banner(tab)).to_contain_text("Round 10 of")
    assert tab.locator(".panel-prices").inner_html() != before
    press(tab, "▶")
    expect(banner(tab)).not_to_contain_text(re.compile("Round [12]0 of"))
    press(tab, "❚❚")
    expect(tab.get_by_role("button", name="Step", exact=True)).to_be_enabled()
    press(tab, "Reset")
    expect(banner(tab)).to_contain_text("Round 0 of")


def test_sliders_change_the_outcome_and_the_prediction(five_bus):
    tab = five_bus
    choose(tab, "Rounds per step", "5,000")
    press(tab, "▶")
    expect(banner(tab)).to_contain_text(re.compile("predicted collusive.*The run is over"))
    slide(tab, "Discount", 0, "learning.discount=0")
    press(tab, "Step")
    expect(banner(tab)).to_contain_text(re.compile("The state is (not )?Nash.*The run is over"))
    expect(tab.locator(".panel-states")).to_contain_text("Nash: 2. Collusive: 5.")
    slide(tab, "Load scale", 0, "load_scale=0.5")
    expect(banner(tab)).to_contain_text("Nobody has bid yet")
    expect(tab.locator(".panel-states")).not_to_contain_text("Nash: 2. Collusive: 5.")
    slide(tab, "Its limit", 0, "grid.lines.1-2.limit=0")
    expect(tab.locator(".panel-grid")).to_contain_text("0 full")


def test_a_setting_that_is_refused_says_why_and_can_be_undone(five_bus):
    tab = five_bus
    tab.get_by_label("Seed").fill("-1")
    tab.keyboard.press("Enter")
    expect(tab.locator(".ready .messages")).to_contain_text("seed")
    press(tab, "Undo my changes")
    expect(banner(tab)).to_contain_text("Round 0 of")


def test_the_report_opens_offline_fits_a_page_and_gives_its_tables(browser, tmp_path):
    with watched(browser, (run(hostile.SCENARIO).save(tmp_path) / "report.html").as_uri()) as tab:
        expect(tab.locator("h1")).to_have_text(hostile.IMAGE)
        assert tab.locator("figure svg").count() >= 6
        tab.get_by_role("heading", name="Who gains", exact=True).click()
        with tab.expect_download() as download:
            tab.locator('a[download="profits.csv"]').click()
        assert f'"\'{hostile.FORMULA}"' in download.value.path().read_text()
        tab.set_viewport_size({"width": 673, "height": 1000})  # A4, within the margins
        tab.emulate_media(media="print")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 673
