"""The command that makes a run again, and the runs that it should give."""

from simulator.output.document import Code, Format, Section, Table, fixed, yes_no
from simulator.study.assessment import Assessment


def section(study: Assessment) -> Section:
    columns: dict[str, Format] = {
        "Run": str,
        "Seed": str,
        "Steady": yes_no,
        "Price ($/MWh)": fixed(),
        "Rung": str,
        "Sustainable": yes_no,
        "End states": str,
    }
    # Seeds are text, since a spreadsheet would keep only 15 of their digits.
    rows = [
        [
            number,
            f"#{run.seed}",
            run.steady,
            run.standing.price,
            run.standing.rung,
            run.standing.sustainable,
            " ".join(str(at + 1) for at in ends),
        ]
        for number, (run, ends) in enumerate(zip(study.runs, study.ends.of_run, strict=True))
    ]
    versions = ", ".join(f"{name} {version}" for name, version in study.origin.versions.items())
    return Section(
        "Reproducing this report",
        [
            "This command made the runs, and gives the same ones on any number of cores:",
            Code(study.origin.command),
            "The folder of this report holds the whole scenario as scenario.yaml, and the results as summary.json. In "
            "that folder, this rebuilds the report without learning again:",
            Code("tacitgrid compare ."),
            f"Versions: {versions}.",
            Table("Runs", columns, rows, "End states are numbered from the commonest.", 3),
        ],
    )
