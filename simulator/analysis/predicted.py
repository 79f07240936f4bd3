"""The oracle's prediction of a scenario, with any bilevel searches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from market.game import Game
from oracle.enumeration.passes import Stream
from oracle.prediction import Prediction, StateSet
from scenarios import Scenario
from simulator.analysis.notes import game_notes
from simulator.analysis.searches import Limits, MethodSearch, search_blocks, search_methods, search_notes, shortfalls
from simulator.output import folders, terminal
from simulator.output.document import Block, Document, Format, Table
from simulator.output.json_format import FORMAT, as_json
from simulator.output.publishing import Answer
from simulator.output.wording import about, brief, count, money, plural, set_size, state_text
from simulator.runtime.enumerating import predict_into

KIND = "prediction"  # of the folder that holds one
SHOWN = 10  # states of each kind


def _states(prediction: Prediction, title: str, members: StateSet, limit: int) -> Table | None:
    rows = [[state_text(state)] for state in prediction.set_json(members, min(limit, SHOWN))["states"]]
    if members.count > len(rows):
        title += f" ({len(rows)} of {set_size(members)}; --json lists more)"
    return Table(title, {"State": brief}, rows) if rows else None


def _blocks(prediction: Prediction, limit: int) -> Iterator[Block]:
    cycles = prediction.cycles
    best = cycles.best_profits if cycles else prediction.best_nash_profits
    if best is not None and len(best):
        title = "Highest profit " + ("in the cycles" if cycles else "at a Nash state (r*)")
        profits = list(zip(prediction.game.names, best.tolist(), strict=True))
        yield Table(title, {"Player": str, "Profit": money}, profits, shown=25)
    yield _states(prediction, "Nash states", prediction.nash, limit)
    if cycles:
        yield _states(prediction, "States in cycles", cycles.members, limit)
    yield _states(prediction, "Collusive states", prediction.collusive, limit)
    if prediction.by_hour:
        columns: dict[str, Format] = {"Hour": str, "States": count, "Nash": str, "Collusive": str, "Weak": str}
        rows = [
            [at, hour.size, *map(set_size, (hour.nash, hour.collusive, hour.weak))]
            for at, hour in enumerate(prediction.by_hour, 1)
        ]
        yield Table("Each hour on its own", columns, rows, shown=len(rows))


@dataclass(frozen=True, eq=False)
class Predicted(Answer):
    name: str
    prediction: Prediction = field(repr=False)
    searches: list[MethodSearch] = field(repr=False)
    side_by_side: bool  # several methods were asked for
    limit: int  # states listed of each kind

    def to_json(self) -> dict[str, Any]:
        """One search is merged into the prediction; several stand under "methods"."""
        found, searches = self.prediction.to_json(self.limit), [one.written(self.limit) for one in self.searches]
        if self.side_by_side:
            return found | {"methods": searches}
        if not searches:
            return found
        hours = [one | other for one, other in zip(found.get("hours", ()), searches[0].get("hours", ()), strict=True)]
        return found | searches[0] | ({"hours": hours} if hours else {})

    def document(self) -> Document:
        found = self.prediction
        counts = (
            f"Of {plural(found.size, 'state')}, {set_size(found.collusive)} collusive, {set_size(found.weak)} weak and "
            f"{set_size(found.nash)} Nash; the tie rule chooses the dispatch in "
            f"{about(count(found.tied_states), bool(found.starts))}."
        )
        blocks = [*_blocks(found, self.limit), *search_blocks(self.searches, self.limit)]
        notes = [*found.notes, *search_notes(self.searches)]
        return Document(self.name, [counts], blocks, notes, shortfalls(self.searches))


def predict_scenario(
    scenario: Scenario,
    methods: Sequence[str],
    limits: Limits,
    stream: Stream,
    out: Path | None = None,
    overwrite: bool = False,
) -> Predicted:
    """With `out`, the whole lists of states are stored there as they are found."""

    def predict(folder: Path | None) -> Predicted:
        with terminal.progress_bars() as tasks:
            game = Game(scenario.market)
            prediction = predict_into(folder, game, scenario.oracle, limits.listed, stream, tasks("Predicting"))
        prediction = replace(prediction, notes=(*prediction.notes, *game_notes(game)))
        searches = search_methods(prediction, methods, limits)
        return Predicted(scenario.name, prediction, searches, len(methods) > 1, limits.listed)

    if out is None:
        return predict(None)
    from simulator.output.state_lists import NAMES

    stored: list[Predicted] = []

    def write(folder: Path) -> None:
        stored.append(predict(folder))
        summary = {"format": FORMAT, "kind": KIND, "scenario": scenario.name} | stored[0].summary
        (folder / folders.SUMMARY).write_text(as_json(summary), encoding="utf-8")

    folders.publish(out, write, overwrite, KIND, varying=NAMES)
    return stored[0]
