"""What a reader must know before using a prediction's figures."""

import numpy as np

from market.game import Game
from oracle.deviations import describe_deviations, in_batches, skips_plans
from oracle.prediction import Prediction

SHED_CHECKS = 2000  # collusive states of a stage, evenly spread, in which to look for shed load


def _sheds(game: Game, stage: int, states: np.ndarray) -> bool:
    return any((part.total("shed") > 1e-6).any() for part in in_batches(game, stage, states))


def _shed_notes(prediction: Prediction) -> list[str]:
    kinds: dict[str, bool] = {}
    for at, stage in enumerate(prediction.stages):
        collusive = stage.collusive.states[:: len(stage.collusive.states) // SHED_CHECKS + 1]
        cycles = stage.cycles.members.states if stage.cycles else collusive[:0]
        lists = {"Nash states": stage.nash.states, "states of the cycles": cycles, "collusive states": collusive}
        kinds |= {kind: True for kind, states in lists.items() if _sheds(prediction.game, at, states)}
    if not kinds:
        return []
    return [f"Load is shed in some {' and '.join(kinds)}, so their profits rest on the lost-load price."]


def no_nash_notes(prediction: Prediction) -> list[str]:
    if not prediction.cycles:
        return []
    cycles = "the closed best-response cycles" if prediction.cycles.closed else "best-response cycles not shown closed"
    benchmark = f"benchmark is {cycles}{'' if prediction.cycles.members.basis == 'exact' else ', sampled'}."
    none = f"{'The search found' if prediction.starts else 'The game has'} no pure Nash state"
    stages, missing = len(prediction.stages), sum(bool(stage.cycles) for stage in prediction.stages)
    if 0 < missing < stages:
        return [
            f"{none} in {missing} of the {stages} hours. Those have no r* and no collusive state, nor have all hours "
            f"taken together. Their {benchmark}"
        ]
    return [f"{none}, so there is no r* and no state is called collusive. The {benchmark}"]


def sample_notes(prediction: Prediction) -> list[str]:
    if not prediction.sampled or prediction.cycles:
        return []
    drawn = f"{prediction.sampled:,} random {'days' if prediction.game.market.hours > 1 else 'states'}"
    whole = ", over all hours together," if len(prediction.stages) > 1 and not prediction.starts else ""
    return [f"The counts of collusive and weak states{whole} are estimated from {drawn}."]


def notes_on(prediction: Prediction, ties_tested: bool) -> list[str]:
    game, notes = prediction.game, []
    if not game.players:
        notes.append("No participant has a choice, so there is one state. Give a firm a list of bids or mark-ups.")
    if prediction.starts and prediction.cycles:
        notes.append(
            f"The game is too large to enumerate, so it is sampled: best-response search from {prediction.starts:,} "
            "starts. A Nash state that it missed would give an r*, and some states could then be collusive."
        )
    elif prediction.starts:
        most = max(stage.nash.count for stage in prediction.stages)
        notes.append(
            f"The game is too large to enumerate, so r* is sampled: best-response search from {prediction.starts:,} "
            f"starts found {most:,} Nash {'state' if most == 1 else 'states'}"
            f"{' at most in an hour' if prediction.by_hour else ''}. One that it missed could raise r*, and so make "
            "fewer states collusive."
        )
    notes += sample_notes(prediction)
    if len(game.stages[0]) > 1:
        tried = describe_deviations(game) if prediction.starts else "every plan for the day"
        notes.append(f"The hours are coupled, so whole days are judged. Deviations tried: {tried}.")
        if prediction.starts and skips_plans(game):
            notes[-1] += " Another plan could gain, so regrets are lower bounds, and a state called Nash may not be."
    notes += no_nash_notes(prediction)
    if prediction.by_tie_rule:

        def many(number: int) -> str:
            return f"about {number / prediction.size:.1%}" if prediction.sampled else f"{number:,}"

        counts = "; ".join(
            f"{many(one['collusive'])} collusive, {many(one['weak'])} weak and {one['nash']:,} Nash under '{rule}'"
            for rule, one in prediction.by_tie_rule.items()
        )
        whole = ". Over all hours together" if len(prediction.stages) > 1 else ""
        first, *others = prediction.by_tie_rule.values()
        if all(one == first for one in others):
            whole, counts = "", "under another, some states are of a different kind"
        notes.append(f"The verdicts depend on the tie rule, here '{game.market.rules.ties}'{whole}: {counts}.")
    elif prediction.tied_states and not ties_tested:
        notes.append(
            f"The tie rule chooses the dispatch in {prediction.tied_states / prediction.size:.1%} of states. The game "
            "is too large to try the other rules unasked: set market.ties to see whether the verdicts change."
        )
    if 1e-6 < prediction.best_total < 100 * prediction.tolerance:
        notes.append(
            f"The tolerance of ${prediction.tolerance:g} is over 1% of the players' highest total profit, so real "
            "gains may count as none. Lower oracle.tolerance, or give prices in a smaller unit."
        )
    return notes + _shed_notes(prediction)
