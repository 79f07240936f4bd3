"""The probes of many runs as tables, and back."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from market.game import Game
from simulator.study.evidence.deviations import DAYS, KINDS, SERIES, TRIAL
from simulator.study.evidence.probing import Probe

TABLES = ("deviations", "responses", "probes")
Key = tuple[str, int]  # the experiment ("main", or a control's name) and the run


def _keyed(table: pd.DataFrame, keys: Sequence[Key], rows: int | list[int]) -> pd.DataFrame:
    labels = pd.DataFrame(keys, columns=["experiment", "run"])
    return pd.concat([labels.loc[labels.index.repeat(rows)].reset_index(drop=True), table], axis=1)


def to_tables(game: Game, probes: dict[Key, Probe]) -> dict[str, pd.DataFrame]:
    """Hours and days of a cycle count from 1; in a response, day 0 is the forced one."""
    keys, found = list(probes), list(probes.values())
    trials = pd.DataFrame(np.concatenate([one.trials for one in found]))
    trials[["hour", "day"]] += 1
    trials["player"], trials["kind"] = np.array(game.names)[trials["player"]], np.array(KINDS)[trials["kind"]]
    responses = pd.DataFrame(np.reshape([one.responses for one in found], (-1, len(SERIES))), columns=list(SERIES))
    responses = responses.add_prefix("summed_")
    responses.insert(0, "day", np.tile(np.arange(DAYS), len(KINDS) * len(found)))
    responses.insert(0, "kind", np.tile(np.repeat(KINDS, DAYS), len(found)))
    gains = [np.full(len(game.names), np.nan) if one.reply_gains is None else one.reply_gains for one in found]
    flags = pd.DataFrame([(one.complete, one.remembers) for one in found], columns=["complete", "remembers"])
    flags = flags.join(pd.DataFrame(gains, columns=[f"{name} reply gain" for name in game.names]))
    return {
        "deviations": _keyed(trials, keys, [len(one.trials) for one in found]),
        "responses": _keyed(responses, keys, len(KINDS) * DAYS),
        "probes": _keyed(flags, keys, 1),
    }


def from_tables(game: Game, tables: dict[str, pd.DataFrame]) -> dict[Key, Probe]:
    listed, flags = tables["deviations"], tables["probes"]
    coded = listed.assign(
        hour=listed["hour"] - 1,
        day=listed["day"] - 1,
        player=listed["player"].map(game.names.index),
        kind=listed["kind"].map(KINDS.index),
    )
    trials = np.zeros(len(coded), TRIAL)
    for name in TRIAL.names or ():
        trials[name] = coded[name]
    rows = listed.groupby(["experiment", "run"]).indices
    sums = tables["responses"][[f"summed_{name}" for name in SERIES]].to_numpy()
    responses = sums.reshape(len(flags), len(KINDS), DAYS, len(SERIES))
    gains = flags[[f"{name} reply gain" for name in game.names]].to_numpy()
    return {
        (row.experiment, int(row.run)): Probe(
            trials[rows.get((row.experiment, row.run), [])],
            responses[at],
            bool(row.complete),
            bool(row.remembers),
            None if np.isnan(gains[at]).any() else gains[at],
        )
        for at, row in enumerate(flags.itertuples())
    }
