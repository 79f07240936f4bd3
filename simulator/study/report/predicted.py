"""What the oracle predicts, whatever the learners did."""

from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.drawing.levels import day_prices
from simulator.output.document import Block, Format, Section, Table, fixed
from simulator.output.wording import about, count, percent, plural, state_text
from simulator.study.report.outcomes import FEW_PLAYERS
from simulator.study.report.phrases import Summary, brief, how_many, is_searched

if TYPE_CHECKING:
    from simulator.study.result import Result


def _states_table(result: "Result", title: str, states: dict[str, Any]) -> Table | None:
    """`states` is a set of states as the summary has it."""
    game, listed = result.game, states["states"]
    if not listed:
        return None
    played = game.play(np.array([game.state_of(state) for state in listed]))
    profits, few = played.profits.sum(axis=1), len(game.players) <= FEW_PLAYERS
    columns: dict[str, Format] = {"State": brief, "Price ($/MWh)": fixed(), "Buyers pay ($)": fixed(0)}
    columns |= dict.fromkeys([f"{name} profit ($)" for name in game.names] if few else ["Profits ($)"], fixed(0))
    costs = played.total("consumer_cost").sum(axis=1)
    figures = np.column_stack([day_prices(played), costs, profits if few else profits.sum(axis=1)]).round(6).tolist()
    rows = [[state_text(state), *row] for state, row in zip(listed, figures, strict=True)]
    whole = states["basis"] == "exact" and states["count"] == len(rows)
    note = "" if whole else f"These are {len(rows)} of {how_many(states)} such states."
    return Table(title, columns, rows, note, 6 if few else 3)


def _not_found(result: "Result", kind: str, name: str) -> Block:
    summary = result.summary
    if summary["oracle"][kind]["count"] and not summary["not_found"][kind]["count"]:
        return f"Every {name} state{' that is known' * (not summary['exhaustive'])} was reached by some run."
    return _states_table(result, f"{name[0].upper()}{name[1:]} states that no run found", summary["not_found"][kind])


def _ties(summary: Summary, rule: str) -> list[Block]:
    oracle = summary["oracle"]
    if not oracle["tied_states"]:
        return [f"The tie rule decides the dispatch in no state{' of a random sample' * is_searched(summary)}."]
    text = (
        f"Equal bids leave the dispatch to the tie rule, here '{rule}', in "
        f"{about(percent(oracle['tied_states'] / oracle['states']), is_searched(summary))} of states. "
    )
    if not oracle["by_tie_rule"]:
        untried = is_searched(summary) or any("market.ties" in note for note in oracle["notes"])
        return [text + ("Other rules were not tried." if untried else "No verdict changes under the other rules.")]
    columns: dict[str, Format] = {"Tie rule": str} | dict.fromkeys(("Collusive", "Weak", "Nash"), count)
    rows = [
        [name + " (used here)" * (name == rule), one["collusive"], one["weak"], one["nash"]]
        for name, one in oracle["by_tie_rule"].items()
    ]
    note = "Pro-rata shares the load in proportion; first and last favour the firm that is listed first or last."
    return [text + "The verdicts depend on that rule.", Table("States under each tie rule", columns, rows, note)]


def section(result: "Result") -> Section:
    summary = result.summary
    oracle = summary["oracle"]
    how = "The oracle examined every one."
    if is_searched(summary):
        how = (
            f"That is too many to examine, so Nash states were sought from {plural(oracle['search_starts'], 'start')}."
        )
    elif not oracle["exhaustive"]:
        how = "The oracle examined every state of each hour, and a sample of whole days."
    opening = (
        f"The game has {plural(oracle['states'], 'state')}. {how} Nash states: {how_many(oracle['nash'])}. "
        f"Collusive: {how_many(oracle['collusive'])}. Weak: {how_many(oracle['weak'])}."
    )
    blocks = [opening, _not_found(result, "collusive", "collusive"), _not_found(result, "nash", "Nash")]
    if cycles := oracle.get("cycles"):
        closed = "No best reply leads out of them." if cycles["closed"] else "They were not shown to be closed."
        blocks.append(f"Best-response cycles stand in for the missing Nash states. {closed}")
        blocks.append(_states_table(result, "States of the best-response cycles", cycles))
    return Section("What the oracle predicts", [*blocks, *_ties(summary, result.game.market.rules.ties)])
