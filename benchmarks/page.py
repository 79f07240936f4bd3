"""The page's first picture: from `tacitgrid viz` to the map in Chromium, against five-bus.

python -m benchmarks.page [SCENARIO ...]

Starting the server and the browser is the same for all, so the bundled scenarios are ranked by their own part, which is
reading, clearing and drawing. The slowest few are then opened for real.
"""

import json
import shutil
import subprocess
import sys
import time
from functools import partial
from importlib.util import find_spec
from typing import Any

from benchmarks.measuring import TACITGRID, in_turns, show, timed
from market import Game
from scenarios import bundled, load

PEER, OPENED = "five-bus", 3


def _own_part(name: str) -> None:
    from simulator.drawing import layout
    from simulator.page import panels
    from simulator.page.forecast import Forecasts

    layout._places.cache_clear()
    panels.first_grid(Forecasts().sketch(load(name), {}), 0)


def _seconds_to_picture(browser: Any, name: str) -> float:
    start, words = time.perf_counter(), [*TACITGRID, "viz", name, "--port", "0", "--no-browser", "--json"]
    with (
        subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server,
        browser.new_page() as tab,
    ):
        try:
            assert server.stdout
            tab.goto(json.loads(b"".join(server.stdout.readline() for _ in range(3)))["url"], timeout=0)
            tab.locator(".panel-grid svg").wait_for(timeout=600_000)
            return time.perf_counter() - start
        finally:
            server.kill()


def main(*names: str, turns: int = 3) -> bool:
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium or not find_spec("playwright") or not find_spec("solara"):
        print("The page's first picture: not measured. Install Chromium, and the viz and dev extras.")
        return True
    from playwright.sync_api import sync_playwright

    every = [name for name in dict.fromkeys((PEER, *(names or bundled()))) if Game(load(name).market).players]
    own = dict(zip(every, in_turns(*(timed(partial(_own_part, name)) for name in every), turns=1), strict=True))
    slowest = sorted(every[1:], key=lambda name: -own[name][0])[:OPENED]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        measures = (partial(_seconds_to_picture, browser, name) for name in (PEER, *slowest))
        peer, *others = in_turns(*measures, turns=turns, warm_up=False)
    show(f"The page's first picture of {PEER}", peer, "s")
    show("  its own part", own[PEER], "CPU s")
    met = []
    for name, seconds in zip(slowest, others, strict=True):
        met.append(show(f"{name}, against {PEER}", seconds / peer, "times", most=3, by_clock=True))
        show("  its own part", own[name], "CPU s")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
