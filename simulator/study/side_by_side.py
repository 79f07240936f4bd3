"""Several stored runs side by side, from their summaries."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from market.errors import InputError
from oracle.prediction import KINDS
from scenarios.catalogue import read_document
from scenarios.document import as_written, item_name
from simulator.output.folders import SUMMARY, publish
from simulator.output.json_format import as_json
from simulator.output.wording import listing, money, percent
from simulator.study import stored
from simulator.study.findings import overcharge
from simulator.study.report.phrases import resting

FORMAT = 1
KIND = "comparison"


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


def _figures(summary: dict[str, Any]) -> dict[str, Any]:
    benchmarks, rest = summary["benchmarks"], resting(summary)
    learned, dearest = benchmarks["learned"], benchmarks[f"dearest_{rest}"]
    return {
        "scenario": summary["scenario"]["name"],
        "runs": len(summary["runs"]),
        **{key: {kind: summary[key][kind] for kind in KINDS} for key in ("shares", "intervals", "chance")},
        **{key: summary[key] for key in ("exhaustive", "converged_share", "findings", "notes", "command")},
        **({"corrections": summary["corrections"]} if "corrections" in summary else {}),
        "benchmark": rest,
        "price": learned["price"],
        "benchmark_price": dearest["price"],
        "consumer_cost": learned["consumer_cost"],
        "over_benchmark": overcharge(learned, dearest),
        "over_truthful": overcharge(learned, benchmarks["truthful"]),
        "two_sided_share": summary.get("two_sided", {}).get("share"),
        "punished_share": (summary.get("evidence") or {}).get("punished_share"),
    }


def _read(folder: Path) -> tuple[dict[str, Any], dict[str, str]]:
    """A stored run's figures, and its scenario's settings."""
    with stored.opened(folder) as summary:
        scenario = folder / "scenario.yaml"
        return {"folder": str(folder)} | _figures(summary), _flattened(read_document(scenario, str(scenario)))


def _findings(runs: list[dict[str, Any]]) -> list[str]:
    sentences = []
    if len(judged := [run for run in runs if run["benchmark"] == "nash"]) > 1:
        least, *_, most = sorted(judged, key=lambda run: run["shares"]["collusive"])
        low, high = (percent(run["shares"]["collusive"]) for run in (least, most))
        if least["shares"]["collusive"] == most["shares"]["collusive"]:
            sentences.append(f"In each of {listing([run['name'] for run in judged])}, {low} of runs ended collusive.")
        else:
            apart = least["intervals"]["collusive"][1] < most["intervals"]["collusive"][0]
            sentences.append(
                f"The share of runs that ended in a collusive state goes from {low} in {least['name']} to {high} in "
                f"{most['name']}; their 95% intervals {'do not overlap' if apart else 'overlap, so this may be luck'}."
            )
    least, *_, most = sorted(runs, key=lambda run: run["consumer_cost"])
    low, high = money(least["consumer_cost"]), money(most["consumer_cost"])
    span = f"{low} a day in each" if low == high else f"from {low} a day in {least['name']} to {high} in {most['name']}"
    return [*sentences, f"Buyers paid {span}."]


def _notes(runs: list[dict[str, Any]], differences: dict[str, Any]) -> list[str]:
    notes = [f"{run['name']}: {note}" for run in runs for note in run.get("corrections", ())]
    if sampled := [run["name"] for run in runs if not run["exhaustive"]]:
        notes.append(f"The oracle's figures are sampled for {listing(sampled)}.")
    if cycling := [run["name"] for run in runs if run["benchmark"] == "cycle"]:
        notes.append(
            f"No pure Nash state is known for {listing(cycling)}, so nothing is called collusive there, and the "
            "benchmark is the best-response cycles."
        )
    if any(not key.startswith(("learning.", "oracle.")) and ".learning." not in key for key in differences):
        notes.append("The markets differ, so each is judged against Nash states of its own.")
    return notes


@dataclass(frozen=True, eq=False)
class SideBySide:
    """Stored runs side by side. `summary` is what summary.json holds."""

    summary: dict[str, Any] = field(repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each stored run: its shares, the collusive share's interval and chance, prices and costs."""
        rows = [
            run["shares"]
            | dict(zip(("low", "high"), run["intervals"]["collusive"], strict=True))
            | {"chance": run["chance"]["collusive"]}
            | {key: value for key, value in run.items() if not isinstance(value, dict | list)}
            for run in self.summary["runs"]
        ]
        return pd.DataFrame(rows).set_index("name")

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Write report.html and summary.json."""
        from simulator.study.report.side_by_side import render

        def write(staging: Path) -> None:
            (staging / stored.REPORT).write_text(render(self.summary), encoding="utf-8")
            (staging / SUMMARY).write_text(as_json(self.summary), encoding="utf-8")

        publish(Path(folder), write, overwrite, KIND)
        return Path(folder)

    def to_csv(self, folder: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write each table of the report to a file of its own."""
        from simulator.output.csv_files import write_tables
        from simulator.study.report.side_by_side import sections

        return write_tables(sections(self.summary), Path(folder), overwrite)


def side_by_side(folders: Sequence[str | Path]) -> SideBySide:
    """Set two or more stored runs side by side. Nothing is learned or predicted again, and they stay as they are."""
    if isinstance(folders, str) or len(folders) < 2:
        raise InputError("Give a list of two or more stored runs.")
    paths = [Path(folder) for folder in folders]
    read = [_read(path) for path in paths]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"A folder is given twice in {listing(paths)}. Give each stored run once.")
    names = [path.resolve().name for path in paths]
    names = names if len(set(names)) == len(names) else list(map(str, paths))
    runs = [{"name": name} | figures for name, (figures, _) in zip(names, read, strict=True)]
    keys = dict.fromkeys(key for _, settings in read for key in settings if key not in ("name", "description"))
    values = {key: [settings.get(key) for _, settings in read] for key in keys}
    # A setting that only some scenarios have says least, so it comes last.
    ordered = sorted(values.items(), key=lambda item: None in item[1])
    differences = {key: each for key, each in ordered if len(set(each)) > 1}
    summary = {"format": FORMAT, "kind": KIND, "findings": _findings(runs), "notes": _notes(runs, differences)}
    return SideBySide(summary | {"runs": runs, "differences": differences})
