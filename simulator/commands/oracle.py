from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from market.errors import InputError
from simulator.commands import AsJson, Changes, Jobs, Overwrite, Source, opened


class Method(StrEnum):
    ENUMERATE = "enumerate"
    BIG_M = "big-m"
    BIG_M_IMPROVED = "big-m-improved"
    STRONG_DUALITY = "strong-duality"
    ACTIVE_SET = "active-set"
    ACTIVE_SET_IMPROVED = "active-set-improved"
    SOS1 = "sos1"
    EXACT = "exact"
    ALL = "all"


BILEVEL = [one.value for one in Method if one not in (Method.ENUMERATE, Method.ALL)]
METHOD_HELP = f"enumerate; a bilevel search as well: {', '.join(BILEVEL)}; or all, for a table that compares them."


def command(
    source: Source,
    method: Annotated[Method, typer.Option(metavar="M", help=METHOD_HELP)] = Method.ENUMERATE,
    limit: Annotated[int, typer.Option(min=0, metavar="N", help="The most states to list of each kind.")] = 10_000,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="End each method's search after this many seconds.")
    ] = None,
    stop_after: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="End each search once it has found this many states.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store the prediction, with its whole lists of states.")
    ] = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Enumerate on this Dask cluster.")] = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Predict the ladder of prices, and the Nash and collusive states, without any learning."""
    from simulator.analysis.predicted import KIND, predict_scenario
    from simulator.analysis.searches import Limits, raise_failure
    from simulator.output import folders, publishing, terminal
    from simulator.runtime.enumerating import stream_on
    from simulator.runtime.resuming import resumable

    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"--time-limit is {time_limit:g}. Give a number of seconds, 0 or more.")
    if method == Method.ENUMERATE and (time_limit, stop_after) != (None, None):
        terminal.warn("--time-limit and --stop-after end only a bilevel search; oracle.max_states bounds enumeration.")
    methods = {Method.ENUMERATE: [], Method.ALL: BILEVEL}.get(method, [method.value])
    if out:
        folders.check_free(out, overwrite, (), KIND)
    # Without --out the answer is only printed, so a folder that takes no checkpoints is no reason to fail.
    kept = nullcontext() if not out and folders.obstacle(folders.RUNS) else resumable(out)
    with opened(source, changes) as scenario, kept as journal:
        limits, stream = Limits(limit, time_limit, stop_after), stream_on(jobs, scheduler, journal)
        found = predict_scenario(scenario, methods, limits, stream, out, overwrite)
    publishing.show(found, as_json, **{"Lists of states": out})
    if any(search.interrupted for search in found.searches):
        raise typer.Exit(130)
    raise_failure(found.searches)
