"""The bilevel searches against the figures of Torkayesh (2020), Tables 5.9 to 5.12.

    python -m benchmarks.bilevel [small] [medium] [larger] [--keep FILE]

Small and medium games are searched to the end by all seven methods. In the larger ones, `exact` searches to the end
and `sos1` finds the first λ; their suspicious states are counted by clearing all states.
With --keep, each search is stored as it ends, and is not run again.
"""

import argparse
import csv
import hashlib
import json
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

import numpy as np

from benchmarks.measuring import show
from market.game import Game
from market.game.space import space_of
from oracle import predict
from oracle.bilevel.census import suspicious_days
from oracle.bilevel.searching import search_bilevel
from oracle.settings import Reformulation
from scenarios import load

Row = dict[str, Any]
METHODS = get_args(Reformulation)
FORMS = [method for method in METHODS if method != "exact"]
SIZES = {"small": ["small"], "medium": ["medium"], "larger": ["medium-plus", "large"]}
LAMBDA_CUT_OFF = 1.5  # the thesis prints λ in hundreds of dollars, cut off after two decimals
SPEED_UP = 5


def published() -> dict[str, dict[str, float]]:
    """By game: the thesis's suspicious states and first λ, and the seconds of its fastest and slowest form."""
    with Path(__file__).with_name("bilevel_published.csv").open(encoding="utf-8") as file:
        return {row.pop("game"): {key: float(value) for key, value in row.items()} for row in csv.DictReader(file)}


def games_of(size: str) -> list[str]:
    return [name for name in published() if name.rpartition("-")[0] in SIZES[size]]


def measure(name: str, method: str, stop_after: int | None = None) -> Row:
    prediction = predict(Game(load(name).market), try_tie_rules=False, ladder=False)
    start = time.process_time()
    search = search_bilevel(prediction, method, stop_after=stop_after)
    seconds = time.process_time() - start
    states = hashlib.sha256(b"".join(sorted(state.tobytes() for state in search.states))).hexdigest()
    return search.to_json(0) | {"game": name, "found": len(search.states), "states": states, "seconds": seconds}


def count_by_clearing(name: str) -> int:
    game = Game(load(name).market)
    return int(suspicious_days(game, space_of(game, range(1)).states(np.arange(game.size)), 0.01).sum())


def searches(size: str, keep: Path | None) -> Iterator[dict[str, Row]]:
    """For each game, its searches by method."""
    lines = keep.read_text("utf-8").splitlines() if keep and keep.exists() else []
    done = {(row["game"], row["method"]): row for row in map(json.loads, lines)}
    wanted = {"sos1": 1, "exact": None} if size == "larger" else dict.fromkeys(METHODS)
    for name in games_of(size):
        for method, stop_after in wanted.items():
            if (name, method) not in done:
                done[name, method] = measure(name, method, stop_after)
                if keep:
                    with keep.open("a", encoding="utf-8") as file:
                        print(json.dumps(done[name, method]), file=file)
        yield {method: done[name, method] for method in wanted}


def _checks(game: dict[str, Row], thesis: dict[str, float]) -> dict[str, bool]:
    exact, forms = game["exact"], [game[form] for form in FORMS if form in game]
    lambdas = [one["first_lambda"] for one in forms]
    checks = {
        "the first λ is the thesis's": all(
            value is not None and abs(value - thesis["first_lambda"]) <= LAMBDA_CUT_OFF for value in lambdas
        ),
        "exact has 100% accuracy and coverage": exact["complete"]
        and exact["detection_accuracy"] == exact["coverage"] == 1,
    }
    if len(forms) == len(FORMS):
        counts = [one["found"] if one["complete"] else None for one in forms]
        checks["each form finds the thesis's number of suspicious states"] = set(counts) == {thesis["suspicious"]}
        checks["the six forms agree state for state"] = len({one["states"] for one in forms}) == 1
    return checks


def _line(cells: Sequence[Any]) -> None:
    print(f"{cells[0]:<14}", *(f"{cell:>10}" for cell in cells[1:]), flush=True)


def report(size: str, keep: Path | None) -> bool:
    """Print a table of one size of game, and whether each target is met."""
    print(f"\n{size} games; CPU seconds by method (+ is -improved)")
    short = [method.replace("-improved", "+").replace("strong-", "") for method in METHODS]
    _line(["game", "suspicious", "thesis", "accuracy", "first λ", "thesis", "collusive", *short])
    met: dict[str, list[bool]] = {}
    times: dict[str, list[float]] = {method: [] for method in METHODS}
    for game in searches(size, keep):
        form, exact = game["sos1"], game["exact"]
        thesis = published()[form["game"]]
        checks, suspicious = _checks(game, thesis), form["found"]
        accuracy = f"{form['detection_accuracy']:.1%}" if form["complete"] else "-"
        if size == "larger":
            suspicious = count_by_clearing(form["game"])
            checks["clearing all states gives the thesis's number of suspicious ones"] = (
                suspicious == thesis["suspicious"]
            )
        figures = [
            suspicious,
            f"{thesis['suspicious']:g}",
            accuracy,
            form["first_lambda"],
            f"{thesis['first_lambda']:g}",
        ]
        seconds = [f"{game[method]['seconds']:.2f}" if method in game else "-" for method in METHODS]
        _line([form["game"], *map(str, figures), exact["found"], *seconds])
        for target, passed in checks.items():
            met.setdefault(target, []).append(passed)
        for method, row in game.items():
            times[method].append(row["seconds"])
    totals = {method: sum(spent) for method, spent in times.items()}
    _line(["total", *[""] * 6, *(f"{total:.2f}" if total else "-" for total in totals.values())])
    verdicts = {f"{target}: in {sum(passed)} of {len(passed)} games": all(passed) for target, passed in met.items()}
    for text, passed in verdicts.items():
        print(f"{'met' if passed else 'MISSED':<7}{text}")
    if size == "small":
        fastest = min(FORMS, key=totals.__getitem__)
        ratios = np.divide(times[fastest], times["exact"])
        verdicts["speed"] = show(f"exact against {fastest}, the fastest form, by game", ratios, "times", least=SPEED_UP)
    return all(verdicts.values())


def main(arguments: Sequence[str] = ()) -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", nargs="*", metavar="SIZE", help=f"{', '.join(SIZES)}; by default all")
    parser.add_argument("--keep", type=Path, metavar="FILE", help="store the searches here, and go on from those in it")
    given = parser.parse_args(arguments)
    if unknown := set(given.sizes) - set(SIZES):
        parser.error(f"there are no {', '.join(sorted(unknown))} games; choose from {', '.join(SIZES)}")
    for method in ("big-m", "exact"):  # so that no method pays for loading a solver
        measure("small-3", method, 1)
    return all([report(size, given.keep) for size in given.sizes or SIZES])  # noqa: C419 - every table is wanted


if __name__ == "__main__":
    import sys

    sys.exit(0 if main(sys.argv[1:]) else 1)
