"""The scenarios that the page offers: the one that it was started with, and the bundled ones."""

from scenarios import Scenario, load
from scenarios.catalogue import bundled_files
from simulator.drawing.canvas import label
from simulator.page.forecast import Forecasts


class Catalogue:
    """The given scenario's key is None."""

    given: Scenario
    names: dict[str | None, str]

    def stock(self, given: Scenario) -> None:
        self.given, self.forecasts, self._opened = given, Forecasts(), dict[str, Scenario]()
        self.names = {None: f"{label(given.name, 36)} (as given)"}
        # The long numbered families go last.
        bundled = sorted(bundled_files(), key=lambda name: name.rpartition("-")[2].isdecimal())
        self.names |= {name: name for name in bundled if name != given.source or given.overrides}

    def open(self, key: str | None) -> Scenario:
        return self.given if key is None else self._opened.get(key) or self._opened.setdefault(key, load(key))

    def key_of(self, scenario: Scenario) -> str | None:
        return None if scenario is self.given else scenario.source


CATALOGUE = Catalogue()  # Solara finds the page by its module's name, so this is how the server hands it the scenario.
