"""The oracle's prediction of a scenario, with any bilevel searches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from market.game import Game
from oracle.enumeration.passes import Stream
from oracle.extremes import extreme_days, resting_states
from oracle.prediction import Prediction, StateSet
from oracle.rungs import Ladder
from scenarios import Scenario
from simulator.analysis import ladder_text
from simulator.analysis.notes import game_notes
from simulator.analysis.redispatch import Redispatch, bidding_conduct, bidding_effect, cost_sentence, redispatch_in
from simulator.analysis.searches import Limits, MethodSearch, search_blocks, search_methods, search_notes, shortfalls
from simulator.output import folders, terminal
from simulator.output.document import Block, Document, Format, Table
from simulator.output.json_format import FORMAT, as_json, to_json
from simulator.output.publishing import Answer
from simulator.output.wording import (
    about,
    brief,
    count,
    lower_first,
    money,
    percent,
    plural,
    price_text,
    sampled,
    set_size,
    state_text,
)
from simulator.runtime.enumerating import predict_into

KIND = "prediction"  # of the folder that holds one
SHOWN = 10  # states of each kind


def _states(prediction: Prediction, title: str, members: StateSet, limit: int) -> Table | None:
    rows = [[state_text(state)] for state in prediction.set_json(members, min(limit, SHOWN))["states"]]
    if members.count > len(rows):
        title += f" ({len(rows)} of {set_size(members)}; --json lists more)"
    return Table(title, {"State": brief}, rows) if rows else None


def _counts(found: Prediction) -> str:
    if hours := found.by_hour:
        collusive, nash = (sum(bool(getattr(hour, kind).count) for hour in hours) for kind in ("collusive", "nash"))
        text = f"Of the {len(hours)} hours, collusive states exist in {collusive}, and a pure Nash state in {nash}"
        return sampled(text, bool(found.starts)) + "."
    tied = f"{about(percent(found.tied_states / found.size))} of them" if found.starts else count(found.tied_states)
    return (
        f"Of {plural(found.size, 'state')}, {set_size(found.collusive)} collusive, {set_size(found.weak)} weak and "
        f"{set_size(found.nash)} Nash; the tie rule chooses the dispatch in {tied}."
    )


def _hours(prediction: Prediction, ladder: Ladder) -> Table:
    columns: dict[str, Format] = {"Hour": str, "States": count, "Nash": str, "Collusive": str, "Weak": str}
    columns |= {"At cost": price_text, "At Nash": ladder_text.span_text, "Cartel": price_text}
    rows = [
        [
            at,
            hour.size,
            *map(set_size, (hour.nash, hour.collusive, hour.weak)),
            own.truthful,
            own.nash,
            own.cartel.price,
        ]
        for at, (hour, own) in enumerate(zip(prediction.by_hour, ladder.by_hour, strict=True), 1)
    ]
    return Table("Each hour on its own, with its prices a MWh", columns, rows, shown=len(rows))


def _blocks(prediction: Prediction, ladder: Ladder, limit: int) -> Iterator[Block]:
    yield ladder_text.ladder_table(ladder)
    yield ladder_text.rotation_table(ladder)
    cycles = prediction.cycles
    if prediction.by_hour:
        yield _hours(prediction, ladder)
        if cycles or not prediction.exhaustive:  # Whole days then say little.
            return
    best = cycles.best_profits if cycles else prediction.best_nash_profits
    if best is not None and len(best):
        title = "Highest profit " + ("in the cycles" if cycles else "at a Nash state (r*)")
        profits = list(zip(prediction.game.names, best.tolist(), strict=True))
        yield Table(title, {"Player": str, "Profit": money}, profits, shown=25)
    yield _states(prediction, "Nash states", prediction.nash, limit)
    if cycles:
        yield _states(prediction, "States in cycles", cycles.members, limit)
    yield _states(prediction, "Collusive states", prediction.collusive, limit)


@dataclass(frozen=True, eq=False)
class Predicted(Answer):
    name: str
    prediction: Prediction = field(repr=False)
    ladder: Ladder = field(repr=False)
    searches: list[MethodSearch] = field(repr=False)
    warnings: list[str]
    notes: list[str]
    side_by_side: bool  # several methods were asked for
    limit: int  # states listed of each kind
    redispatch: Redispatch | None = None  # in a zonal market's dearest Nash state

    def to_json(self) -> dict[str, Any]:
        """One search is merged into the prediction; several stand under "methods"."""
        found, searches = self.prediction.to_json(self.limit), [one.written(self.limit) for one in self.searches]
        found["notes"] = [*self.warnings, *self.notes]
        if self.redispatch:
            found["redispatch"] = to_json(self.redispatch)
        if self.side_by_side:
            return found | {"methods": searches}
        if not searches:
            return found
        hours = [one | other for one, other in zip(found.get("hours", ()), searches[0].get("hours", ()), strict=True)]
        return found | searches[0] | ({"hours": hours} if hours else {})

    def document(self) -> Document:
        found, ladder = self.prediction, self.ladder
        prices = f"Buyers pay, for a MWh, {ladder_text.rungs_text(ladder)}."
        findings = [prices, ladder_text.cartel_sentence(ladder), _counts(found)]
        if self.redispatch:
            hours, bidding = found.game.market.hours, self.redispatch.bidding
            said = [f"In the dearest Nash state, {lower_first(cost_sentence(self.redispatch, hours))}"]
            if bidding.firms:
                said += [bidding_conduct(self.redispatch), bidding_effect(bidding, hours)]
            findings.insert(1, " ".join(said))
        blocks = [*_blocks(found, ladder, self.limit), *search_blocks(self.searches, self.limit)]
        notes = [*self.notes, *search_notes(self.searches)]
        return Document(self.name, findings, blocks, notes, [*self.warnings, *shortfalls(self.searches)])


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
        ladder = prediction.ladder
        assert ladder is not None
        notes = ladder_text.prediction_notes(prediction, ladder, game_notes(game))
        warnings = ladder_text.list_end_warnings(ladder, game.market)
        searches = search_methods(prediction, methods, limits)
        redispatch = None
        if game.book.zones and prediction.nash.count:
            redispatch = redispatch_in(game, extreme_days(game, resting_states(prediction))[1])
        return Predicted(
            scenario.name, prediction, ladder, searches, warnings, notes, len(methods) > 1, limits.listed, redispatch
        )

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
