"""What a reader must know before using a study's figures, and what set them."""

from collections.abc import Iterator

from oracle.effort import TABLE_STATES
from oracle.ladder.building import OF_METHOD
from oracle.notes import no_nash_notes, sample_notes
from oracle.rungs import HALF_CENT
from simulator.analysis.ladder_text import list_advice, list_end_notes, list_end_warning
from simulator.analysis.notes import floor_notes, game_notes, shed_caution
from simulator.output.wording import count, hours_text, listing, percent, plural, price_text
from simulator.study.assessment import Assessment
from simulator.study.conduct import built_in, rule_caution
from simulator.study.sentences import evidence
from simulator.study.sentences.evidence import follows_draws

MOST_MOVING = 0.2  # the share of runs that may be unsteady without a note


def _of_the_runs(study: Assessment) -> Iterator[str]:
    moving = 0 if study.steady_share is None else 1 - study.steady_share
    if study.averaged:
        yield "These learners are judged by their average play: a share of runs is a share of the rounds played."
        if moving > MOST_MOVING:
            yield f"In {percent(moving)} of runs the average price still moved by over 2% at the end. Add --rounds."
    else:
        if moving > MOST_MOVING:
            yield (
                f"In {percent(moving)} of runs the price of greedy play still moved by over 2% in the last tenth of "
                "the rounds, so rely on the mean over runs, and on no single one."
            )
        if (restless := sum(not run.settled for run in study.runs)) and follows_draws(study):
            yield (
                f"In {plural(restless, 'run')} greedy play moves with the draws of demand. A sample of its rounds "
                "stands for each, and can make it look unsteady."
            )
        elif restless:
            yield f"In {plural(restless, 'run')} greedy play never repeated itself; its last rounds stand for a cycle."
    held = [run.standing.price for run in study.runs if run.standing.sustainable and run.standing.price is not None]
    if study.ladder.basis != "exact" and held and max(held) > study.ladder.cartel.price + HALF_CENT:
        yield f"A run ended in sustainable play at {price_text(max(held))}/MWh, above the cartel that was found."


def _of_the_benchmarks(study: Assessment) -> Iterator[str]:
    if shedding := [name.replace("_", " ") for name, one in study.benchmarks.items() if one.sheds]:
        yield f"Load is shed in these outcomes: {listing(shedding)}. {shed_caution(study.game.market)}"
    if any(one.nash.count > TABLE_STATES for one in study.prediction.stages):
        yield (
            f"The cheapest and dearest Nash states are those of the first {count(TABLE_STATES)}; a later one could lie "
            "beyond them. Leave out the lists of firms that never sell."
        )
    if study.two_sided and (hours := study.two_sided.undefined_hours):
        yield f"With passive Discos no Nash state was found for {hours_text(hours)}, so no joint gain is judged there."


def warnings(study: Assessment) -> list[str]:
    """The notes that must not be missed."""
    limits, names = study.list_limits, study.list_ends.at_list_top
    ends = {"a Nash price": study.ladder.nash_ends, "a learned price": limits.learned}
    if not (prices := [what for what, one in ends.items() if one.at_list_top]):
        return []
    return [
        f"{list_end_warning(names, prices, limits.share)} {list_advice(study.game.market, names, limits.unbounded)}"
    ]


def fine_print(study: Assessment) -> list[str]:
    """The notes that are left to the report's Limits: the findings tell the same, or no figure is in doubt."""
    prediction, ladder = study.prediction, study.ladder
    whole_days = sample_notes(prediction) if study.hours and not study.searched else []
    of_method = [note for note in ladder.notes if any(remark in note for remark in OF_METHOD)]
    return [*no_nash_notes(prediction), *whole_days, *of_method]


def notes(study: Assessment) -> list[str]:
    game, origin = study.game, study.origin
    ruled = built_in(study.scenario.learners, game.names, origin.agents)[1]
    return [
        *(origin.corrections or ()),
        *warnings(study),
        *rule_caution(ruled, len(game.names)),
        *list_end_notes(study.ladder, game.market.rules.price_cap, study.list_limits.learned),
        *game_notes(game),
        *(floor_notes(game) if study.overcharge.total >= 0.005 else ()),
        *study.prediction.notes,
        *study.ladder.notes,
        *_of_the_benchmarks(study),
        *_of_the_runs(study),
        *evidence.cautions(study),
        *(study.equilibrium.notes if study.equilibrium else ()),
        *(study.bilevel.notes if study.bilevel and study.bilevel.ending != "complete" else ()),
    ]
