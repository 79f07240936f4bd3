"""Several stored runs side by side, from their summaries."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from market.errors import InputError
from scenarios.catalogue import read_document
from scenarios.document import as_written, item_name
from simulator.output.document import Document
from simulator.output.publishing import StoredAnswer
from simulator.output.wording import listing, money, percent
from simulator.study import stored
from simulator.study.stored_figures import StoredFigures, stored_figures


def _flattened(value: Any, path: str = "") -> dict[str, str]:
    """A scenario's values by the dotted keys that `--set` takes."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        names = [item_name(item) for item in value]
        distinct = None not in names and len(set(names)) == len(names)
        value = dict(zip(names, value, strict=True) if distinct else enumerate(value))
    if isinstance(value, dict):
        return {key: one for name, item in value.items() for key, one in _flattened(item, f"{path}{name}.").items()}
    return {path[:-1]: _text(value)}


def _text(value: Any) -> str:
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, list) else as_written(value)


def _read(name: str, folder: Path) -> tuple[StoredFigures, dict[str, str]]:
    """A stored run's figures, and its scenario's settings."""
    with stored.opened(folder) as summary:
        scenario = folder / "scenario.yaml"
        return stored_figures(name, folder, summary), _flattened(read_document(scenario, str(scenario)))


def _findings(runs: list[StoredFigures]) -> list[str]:
    least, *_, most = sorted(runs, key=lambda run: run.over_truthful)
    low, high = money(least.over_truthful), money(most.over_truthful)
    span = f"{low} a round in each" if low == high else f"from {low} a round in {least.name} to {high} in {most.name}"
    sentences = [f"Over cost, buyers paid {span}."]
    if len(judged := [run for run in runs if run.benchmark == "nash"]) > 1:
        least, *_, most = sorted(judged, key=lambda run: run.shares["collusive"])
        low, high = (percent(run.shares["collusive"]) for run in (least, most))
        if least.shares["collusive"] == most.shares["collusive"]:
            sentences.append(f"In each of {listing([run.name for run in judged])}, {low} of runs ended collusive.")
        else:
            apart = least.intervals["collusive"][1] < most.intervals["collusive"][0]
            sentences.append(
                f"The share of runs that ended in a collusive state goes from {low} in {least.name} to {high} in "
                f"{most.name}; their 95% intervals {'do not overlap' if apart else 'overlap, so this may be luck'}."
            )
    return sentences


def _notes(runs: list[StoredFigures], differences: dict[str, Any]) -> list[str]:
    notes = [f"{run.name}: {note}" for run in runs for note in run.corrections or ()]
    if sampled := [run.name for run in runs if not run.exhaustive]:
        notes.append(f"The oracle's figures are sampled for {listing(sampled)}.")
    if cycling := [run.name for run in runs if run.benchmark == "cycle"]:
        notes.append(
            f"No pure Nash state is known for {listing(cycling)}, so nothing is called collusive there, and the "
            "benchmark is the best-response cycles."
        )
    if any(not key.startswith(("learning.", "oracle.")) and ".learning." not in key for key in differences):
        notes.append("The markets differ, so each is judged against Nash states of its own.")
    return notes


@dataclass(frozen=True, eq=False)
class SideBySide(StoredAnswer):
    """Stored runs side by side. `summary` is what summary.json holds."""

    kind = "comparison"

    findings: list[str]
    notes: list[str]
    runs: list[StoredFigures] = field(repr=False)
    differences: dict[str, list[str | None]] = field(repr=False)  # by setting, then by run

    @property
    def table(self) -> pd.DataFrame:
        """A row for each stored run: its shares, the collusive share's interval and chance, prices and costs."""
        rows = [
            run.shares
            | dict(zip(("low", "high"), run.intervals["collusive"], strict=True))
            | {"chance": run.chance["collusive"]}
            | {key: value for key, value in vars(run).items() if not isinstance(value, dict | list)}
            for run in self.runs
        ]
        return pd.DataFrame(rows).set_index("name")

    def document(self) -> Document:
        from simulator.study.report.side_by_side import document

        return document(self.runs, self.differences, self.findings, self.notes)


def side_by_side(folders: Sequence[str | Path]) -> SideBySide:
    """Set two or more stored runs side by side. Nothing is learned or predicted again, and they stay as they are."""
    if isinstance(folders, str) or len(folders) < 2:
        raise InputError("Give a list of two or more stored runs.")
    paths = [Path(folder) for folder in folders]
    names = [path.resolve().name for path in paths]
    names = names if len(set(names)) == len(names) else list(map(str, paths))
    read = [_read(name, path) for name, path in zip(names, paths, strict=True)]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"A folder is given twice in {listing(paths)}. Give each stored run once.")
    runs = [figures for figures, _ in read]
    keys = dict.fromkeys(key for _, settings in read for key in settings if key not in ("name", "description"))
    values = {key: [settings.get(key) for _, settings in read] for key in keys}
    # A setting that only some scenarios have says least, so it comes last.
    ordered = sorted(values.items(), key=lambda item: None in item[1])
    differences = {key: each for key, each in ordered if len(set(each)) > 1}
    return SideBySide(_findings(runs), _notes(runs, differences), runs, differences)
