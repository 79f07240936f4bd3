"""A scenario, loaded and checked."""

import copy
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from agents.settings import Learner, Learning
from market.data.participants import Market
from market.errors import InputError
from oracle.settings import OracleSettings
from scenarios import yaml_file
from scenarios.build import build_market
from scenarios.catalogue import extended, find, read_document
from scenarios.cautions import cautions
from scenarios.changes import Overrides, apply_override, key_parts, override_texts
from scenarios.costs import with_linear_blocks
from scenarios.divesting import sellers
from scenarios.document import KeyPath, Place, Problem, Table, describe, from_python, locate, split_numbers
from scenarios.external import External
from scenarios.file_schema import FILE_KEYS, file_entries
from scenarios.files import DataFile, fetch, grid_name, is_grid
from scenarios.schema import ScenarioSpec
from scenarios.tables.hourly import Understood
from scenarios.text import shown
from scenarios.validation import validate


@dataclass(frozen=True)
class _Origin:
    """All that a scenario is made from."""

    root: Place
    document: Table
    overrides: tuple[str, ...] = ()
    files: dict[str, DataFile] = field(default_factory=dict)  # by path


@dataclass(frozen=True)
class Scenario:
    """A market and the settings of an experiment on it. It holds its data, so it can be pickled and sent away."""

    name: str
    description: str
    market: Market = field(repr=False)  # with linear cost blocks, for games
    exact_market: Market = field(repr=False)  # with a grid file's quadratic costs, for a single clearing
    learning: Learning = field(repr=False)
    learners: dict[str, Learner] = field(repr=False)
    oracle: OracleSettings = field(repr=False)
    warnings: tuple[str, ...]
    source: str
    overrides: tuple[str, ...]
    _origin: _Origin = field(repr=False, compare=False)
    _files: dict[KeyPath, DataFile] = field(repr=False, compare=False)
    _spec: ScenarioSpec = field(repr=False, compare=False)
    tables: tuple[Understood, ...] = field(default=(), repr=False, compare=False)  # what was made of each
    times: tuple[str, ...] = field(default=(), repr=False, compare=False)  # when each hour starts, if a file says

    @property
    def cost_blocks(self) -> int | None:
        """The number of blocks that stand for each quadratic cost in `market`; None if there is no such cost."""
        return self._spec.grid.cost_blocks if self._spec.grid and self.market is not self.exact_market else None

    @property
    def load_scale(self) -> float:
        """The factor that the market's loads and demands already hold."""
        return self._spec.load_scale

    @property
    def divestitures(self) -> list[dict[str, Any]]:
        """As the scenario gives them."""
        return _plain(self._spec.divestitures or [])

    def changed(self, overrides: Overrides) -> "Scenario":
        """This scenario with further overrides, as `load` takes them."""
        return _resolve(self._origin, overrides)

    def save(self, folder: str | Path) -> None:
        """Write `scenario.yaml`, with every default filled in and the data that it needs beside it."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        data = _plain(self._spec)
        for path, holder, key in file_entries(data):
            stem = FILE_KEYS[str(path[0]), str(path[1])]
            holder[key] = self._files[path].save(folder, f"{stem}-{key + 1}" if isinstance(key, int) else stem)
        (folder / "scenario.yaml").write_text(yaml_file.dump(data), encoding="utf-8")


def load(source: str | Path | Mapping[str, Any], overrides: Overrides = ()) -> Scenario:
    """Read a scenario file, a bundled name, a bare grid file, `pglib:NAME`, or a scenario given as a dict.

    Overrides are `dotted.key=value` strings or a mapping. A list's items go by name, or by position from 0.

    >>> load("five-bus", ["gencos.G1.learning.discount=0"]).learners["G1"].discount
    0.0
    """
    return _resolve(_origin(source), overrides)


def parts_of(scenario: Scenario, key: str) -> list[str]:
    """The parts of an override's key, the same for all ways to write it."""
    return key_parts(scenario._origin.document, key)


def has_own_learning(scenario: Scenario) -> bool:
    """Whether any participant has settings of its own, which an override of `learning` would not reach."""
    players: list[Any] = [*(scenario._spec.gencos or ()), *scenario._spec.discos]
    return any(player.learning for player in players)


def data_of(source: str, overrides: Overrides) -> tuple[ScenarioSpec, External]:
    """A scenario's settings and files, before any market is made of them."""
    origin = _changed(_origin(source), overrides)
    with _located(origin):
        spec = validate(origin.document, origin.root)
        return spec, External(spec, _data_files(spec, origin))


def _origin(source: str | Path | Mapping[str, Any]) -> _Origin:
    root = Place("<scenario>" if isinstance(source, Mapping) else str(source), folder=os.getcwd())
    if isinstance(source, Mapping):
        document, name = extended(from_python(source, root)), "scenario"
    elif is_grid(root.source):
        document, name = from_python({"grid": {"file": root.source}}, root), grid_name(root.source)
    else:
        path = find(root.source)
        root = Place(root.source, folder=os.path.abspath(path.parent))
        document, name = read_document(path, root.source), path.stem
    if document.get("name") is None:
        document.put("name", name, root)
    return _Origin(root, document)


def _changed(origin: _Origin, overrides: Overrides) -> _Origin:
    document, texts = copy.deepcopy(origin.document), override_texts(overrides)
    for text in texts:
        apply_override(document, text)
    return _Origin(origin.root, document, origin.overrides + texts, dict(origin.files))


@contextmanager
def _located(origin: _Origin) -> Iterator[None]:
    """Tells a fault at a key with its file and line."""
    try:
        yield
    except Problem as problem:
        raise InputError(describe(origin.document, problem, origin.root)) from None


def _resolve(origin: _Origin, overrides: Overrides) -> Scenario:
    origin = _changed(origin, overrides)
    root, document = origin.root, origin.document
    spec = validate(document, root)
    with _located(origin):
        if spec.extends is not None:
            raise Problem(("extends",), "this key cannot be overridden. Write it in the file.")
        files = _data_files(spec, origin)
        external = External(spec, files)
        market = build_market(spec, external)
        external.check(market)
    doubts = [*split_numbers(document), *cautions(spec, market)]
    return Scenario(
        name=spec.name or "scenario",
        description=spec.description.strip(),
        market=with_linear_blocks(market, spec.grid.cost_blocks) if spec.grid else market,
        exact_market=market,
        learning=spec.learning,
        learners=_learners(spec, market),
        oracle=spec.oracle,
        warnings=(*document.warnings, *external.warnings, *(describe(document, doubt, root) for doubt in doubts)),
        source=root.source,
        overrides=origin.overrides,
        _origin=origin,
        _files=files,
        _spec=spec,
        tables=external.understood,
        times=external.times,
    )


def _data_files(spec: ScenarioSpec, origin: _Origin) -> dict[KeyPath, DataFile]:
    """The files that the scenario names, each read once and kept in `origin`."""
    files: dict[KeyPath, DataFile] = {}
    for key, holder, at in file_entries({"grid": _plain(spec.grid), "profiles": _plain(spec.profiles)}):
        place, _ = locate(origin.document, key, origin.root)
        # An override's path is sought beside the scenario first, then from where it was typed.
        folders = (place.folder,) if place.line else (origin.root.folder, place.folder)
        try:
            path, file = fetch(holder[at], folders, origin.files)
        except FileNotFoundError as missing:
            remedy = "Check the path, which is relative to the scenario."
            raise Problem(key, f"there is no file {shown(str(missing), 200)}. {remedy}") from None
        files[key] = origin.files[path] = replace(file, encoding=spec.encoding)
    return files


def _learners(spec: ScenarioSpec, market: Market) -> dict[str, Learner]:
    common = Learner(**{key: getattr(spec.learning, key) for key in Learner.model_fields})
    players: list[Any] = [*(spec.gencos or ()), *spec.discos]
    own = {player.name: _merged(common, player.learning) for player in players if player.learning}
    for buyer, seller in sellers(spec, market).items():
        own[buyer] = own.get(seller, common)
    return {player.name: own.get(player.name, common) for player in market.participants}


def _merged(base: Any, own: Any) -> Any:
    """`base`, with the keys that `own` sets itself."""
    if not isinstance(base, BaseModel) or not isinstance(own, BaseModel):
        return own
    return base.model_copy(update={key: _merged(getattr(base, key), getattr(own, key)) for key in own.model_fields_set})


def _plain(value: Any, only_set: bool = False) -> Any:
    """Settings as plain data. A player's `learning` keeps only its own keys, so that the rest still follow."""
    if isinstance(value, BaseModel):
        only_set = only_set or type(value) is Learner
        return {
            info.alias or key: _plain(getattr(value, key), only_set)
            for key, info in type(value).model_fields.items()
            if (
                key in value.model_fields_set
                if only_set
                else getattr(value, key) is not None or info.default is not None
            )
        }
    if isinstance(value, dict):
        return {key: _plain(item, only_set) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, only_set) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
