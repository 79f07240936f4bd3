"""Running a panel's settings as a sweep's, and adding what they show to the study."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from agents.plug_in import Factory
from market.errors import InputError
from oracle.progress import unwatched
from scenarios import Scenario
from simulator.output.folders import check_free
from simulator.panel.variants import Variant, variants_of
from simulator.runtime import work
from simulator.runtime.calls import Source, Tasks, as_scenario, silent, within
from simulator.runtime.resuming import Journal, resumable
from simulator.study.measures import lean
from simulator.study.result import Result
from simulator.study.robustness.cells import AS_GIVEN, Cell, LeftOut, reading_of
from simulator.study.robustness.panel import Panel, panel_of
from simulator.study.studying import run_study
from simulator.sweeps.settings import Digest, Failure
from simulator.sweeps.tasks import study_each


def _panel(
    result: Result, mapper: work.Mapper, journal: Journal | None, tasks: Tasks, agents: Mapping[str, Factory]
) -> Panel:
    variants, progress = variants_of(result.scenario, result.game, agents), tasks("Checking the settings") or unwatched
    scenarios: dict[Variant, Scenario] = {}
    found: dict[Variant, Digest | Failure] = {}
    for done, variant in enumerate(variants, 1):
        try:
            if not variant.unfit:
                scenarios[variant] = lean(result.scenario.changed(variant.overrides))
        except InputError as error:
            found[variant] = Failure(str(error), True)
        progress(done / len(variants))
    found |= zip(scenarios, study_each(list(scenarios.values()), mapper, journal, tasks, agents), strict=True)
    cells, left_out = [Cell(AS_GIVEN, "", [], reading_of(result.assessment))], []
    for variant in variants:
        if isinstance(one := found.get(variant), Digest):
            cells.append(Cell(variant.factor, variant.value, list(variant.overrides), one.reading))
        else:
            left_out.append(LeftOut(variant.factor, variant.value, one.error if one else variant.unfit, bool(one)))
    return panel_of(cells, left_out)


def with_panel(
    result: Result, mapper: work.Mapper, journal: Journal | None, tasks: Tasks, agents: Mapping[str, Factory]
) -> Result:
    if agents:  # Users' code need not travel to a worker, and may have changed since a checkpoint.
        mapper, journal = work.serial, None
    panel, study = _panel(result, mapper, journal, within(tasks, "Panel"), agents), result.assessment
    origin = replace(study.origin, command=f"{study.origin.command} --panel")
    return replace(result, assessment=replace(study, origin=origin), panel=panel)


def workers(jobs: int | None, scheduler: str | None, agents: bool) -> work.Mapper:
    if agents and scheduler is not None:
        raise InputError("Your own agents run on this machine alone. Leave out --scheduler.")
    return work.processes_or_cluster(jobs, scheduler)


def run_panel(
    scenario: Source,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    agents: Mapping[str, Factory] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    tasks: Tasks = silent,
) -> Result:
    """`run`, and again under other learners, lists, tie rules and loads. The result's `panel` says what survives.

    It uses workers as `sweep` does. With `out` the result is stored there, and a call that was cut short goes on.
    """
    given, mapper = as_scenario(scenario), workers(jobs, scheduler, bool(agents))

    def study(journal: Journal | None) -> Result:
        result = run_study(given, jobs=jobs, agents=agents, tasks=tasks, journal=journal)
        return with_panel(result, mapper, journal, tasks, agents or {})

    if out is None:
        return study(None)
    check_free(Path(out), overwrite)
    with resumable(Path(out)) as journal:
        result = study(journal)
        result.save(out, overwrite=overwrite)
    return result
