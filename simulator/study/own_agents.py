"""Loading the agents that a user names on the command line. A scenario file is data, and never names code."""

import importlib
import importlib.util
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from agents.plug_in import Factory, Seat, failure
from market.errors import InputError


@dataclass(frozen=True)
class Loaded:
    source: str  # as the user wrote it
    factory: Factory

    def __call__(self, seat: Seat) -> Any:
        return self.factory(seat)


def source_of(factory: Factory) -> str:
    """Where an agent came from, for the record."""
    if isinstance(factory, Loaded):
        return factory.source
    named: Any = factory if hasattr(factory, "__qualname__") else getattr(factory, "func", type(factory))
    return f"{named.__module__}:{named.__qualname__}"


def _module(place: str, option: str) -> ModuleType:
    path = Path(place).expanduser()
    if place.endswith(".py") and not path.is_file():
        raise InputError(f"{option}: there is no file {path}. Check the path, which starts from this folder.")
    try:
        if not place.endswith(".py"):
            return importlib.import_module(place)
        spec = importlib.util.spec_from_file_location(f"tacitgrid_agent_{path.stem}", path)
        assert spec and spec.loader
        # As when Python runs the file: it can import its neighbours, and its dataclasses can find their module.
        sys.path.append(str(path.resolve().parent))
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module
    except Exception as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == place
        remedy = f"For a file, write {place}.py." if missing else "Mend that, and run again."
        raise InputError(f"{option}: loading {place} failed with {failure(error)}. {remedy}") from error


def load_agents(options: Iterable[str]) -> dict[str, Factory]:
    """From `NAME=FILE.py:CLASS` or `NAME=MODULE:CLASS`."""
    agents: dict[str, Factory] = {}
    modules: dict[str, ModuleType] = {}
    for text in options:
        option, (name, _, source) = f"--agent {text}", text.partition("=")
        place, _, attribute = source.rpartition(":")
        if not (name and place and attribute.isidentifier()):
            raise InputError(f"{option}: write NAME=FILE.py:CLASS, as in G1=my_agent.py:Follower.")
        if name in agents:
            raise InputError(f"{option}: {name} has an agent already. Give each player one.")
        modules[place] = modules.get(place) or _module(place, option)
        if not callable(factory := getattr(modules[place], attribute, None)):
            classes = [key for key, value in vars(modules[place]).items() if hasattr(value, "act")]
            raise InputError(
                f"{option}: {place} has no class {attribute}. Those with `act`: {', '.join(classes) or 'none'}."
            )
        agents[name] = Loaded(source, factory)
    return agents
