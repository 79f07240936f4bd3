"""What is kept of each setting of a sweep."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from oracle.prediction import KINDS
from oracle.rungs import Span
from simulator.study.figures import Estimate, wilson_interval
from simulator.study.measures import mean_estimate, run_rows
from simulator.study.result import Result
from simulator.study.robustness.cells import Reading, reading_of

SHARES = {*KINDS, "two_sided", "above_cycles", "converged", "punished"}
NOT_AVERAGED = {"run", "seed", "settled", "cycle_length"}
SAMPLED_REDISPATCH = "The figures on redispatch come from a sample of the end states."


@dataclass(frozen=True)
class Predicted:
    """What the oracle says of a setting's game."""

    exhaustive: bool
    states: int
    nash_states: int
    collusive_states: int
    weak_states: int
    collusive_by_chance: float
    tie_rule_matters: bool
    truthful_price: float | None
    dearest_nash_price: float | None


@dataclass(frozen=True)
class Bill:
    """What buyers pay as learned, and some parts of it, in $ a round."""

    paid: float
    congestion_rent: float
    redispatch_cost: float | None  # this and the next: None unless the market is zonal
    redispatch_bidding: float | None  # what bidding for redispatch costs buyers


@dataclass(frozen=True)
class Digest:
    """A setting's study, in brief."""

    runs: int
    reading: Reading
    estimates: dict[str, Estimate | None]  # by column of the runs
    predicted: Predicted
    pairs: dict[str, Estimate] | None  # shares of runs in which a GenCo gains with a Disco; None without Discos
    notes: list[str]
    columns: dict[str, list[Any]]  # the runs
    bill: Bill
    spans: dict[str, Span | None]  # of the ladder's rungs
    basis: str  # of the ladder

    @property
    def verdict(self) -> str:
        return self.reading.verdict


@dataclass(frozen=True)
class Failure:
    """A setting that cannot be run, such as an infeasible one, is a result: it must not cost the others."""

    error: str
    bad_input: bool


@dataclass(frozen=True)
class Setting:
    point: dict[str, Any]  # the varied values, by key
    found: Digest | Failure
    warnings: Sequence[str] = ()  # on its scenario, beyond those on the sweep's own

    @property
    def digest(self) -> Digest | None:
        return self.found if isinstance(self.found, Digest) else None

    @property
    def sampled(self) -> bool:
        return self.digest is not None and not self.digest.predicted.exhaustive

    @property
    def notes(self) -> list[str]:
        return [*self.warnings, *(self.digest.notes if self.digest else ())]

    def estimate(self, column: str) -> Estimate | None:
        """Without a Nash state nothing is called collusive, and a share of 0 would read as competition."""
        if self.digest is None or (column == "collusive" and not self.digest.predicted.nash_states):
            return None
        return self.digest.estimates.get(column)


def _estimate(name: str, values: list[Any]) -> Estimate | None:
    known = [value for value in values if value is not None]
    found = mean_estimate(known)
    if found and (name in SHARES or isinstance(known[0], bool)):
        return Estimate(found.mean, wilson_interval(sum(known) / len(known), len(known)))
    return found


def digest_of(result: Result) -> Digest:
    study, prediction, rows = result.assessment, result.prediction, run_rows(result.summary)
    columns = {name: [row.get(name) for row in rows] for name in dict.fromkeys(name for row in rows for name in row)}
    estimates = {
        name: _estimate(name, values)
        for name, values in columns.items()
        if name not in NOT_AVERAGED and not any(isinstance(value, str) for value in values)
    }
    dearest = study.benchmarks.get("dearest_nash")
    predicted = Predicted(
        exhaustive=prediction.exhaustive,
        states=prediction.size,
        nash_states=prediction.nash.count,
        collusive_states=prediction.collusive.count,
        weak_states=prediction.weak.count,
        collusive_by_chance=study.kinds.chance["collusive"],
        tie_rule_matters=bool(prediction.by_tie_rule),
        truthful_price=study.benchmarks["truthful"].price,
        dearest_nash_price=dearest.price if dearest else None,
    )
    pairs = None
    if study.two_sided:
        pairs = {f"{one.genco} with {one.disco}": Estimate(one.share, one.interval) for one in study.two_sided.pairs}
    learned, zonal = study.benchmarks["learned"], study.redispatch
    redispatch = (zonal.learned.cost, zonal.learned.bidding.cost) if zonal else (None, None)
    bill, ladder = Bill(learned.consumer_cost, learned.congestion_rent, *redispatch), study.ladder
    notes = [*result.notes, *([SAMPLED_REDISPATCH] if zonal and zonal.sampled else ())]
    return Digest(
        len(rows), reading_of(study), estimates, predicted, pairs, notes, columns, bill, ladder.spans, ladder.basis
    )


def _flat(estimates: dict[str, Estimate | None]) -> dict[str, float | None]:
    row: dict[str, float | None] = {}
    for name, found in estimates.items():
        low, high = found.interval if found and found.interval else (None, None)
        row |= {name: found.mean if found else None, f"{name}_low": low, f"{name}_high": high}
    return row


def setting_rows(settings: Sequence[Setting]) -> list[dict[str, Any]]:
    """Rows that all have the same columns. A pair that gains together in some setting has a share in all."""
    pairs = [name for one in settings if one.digest for name in one.digest.pairs or ()]
    rows = []
    for setting in settings:
        row = setting.point | {"runs": 0}
        if found := setting.digest:
            row |= {"runs": found.runs, "verdict": found.verdict} | _flat(found.estimates) | asdict(found.predicted)
            row |= {key: getattr(found.reading, key) for key in ("cartel_price", "market_power", "beyond")}
            row |= {key: value for key, value in vars(found.bill).items() if key != "paid" and value is not None}
            if found.pairs is not None:
                never = Estimate(0.0, wilson_interval(0, found.runs))
                row |= _flat({name: found.pairs.get(name, never) for name in pairs})
        rows.append(row)
    columns = dict.fromkeys(name for row in rows for name in row)
    errors = [one.found.error if isinstance(one.found, Failure) else None for one in settings]
    return [columns | row | {"error": error} for row, error in zip(rows, errors, strict=True)]
