"""The command that makes a run again, and the runs that it should give."""

from typing import TYPE_CHECKING

from simulator.output.document import Code, Format, Section, Table, yes_no

if TYPE_CHECKING:
    from simulator.study.result import Result


def section(result: "Result") -> Section:
    summary = result.summary
    columns: dict[str, Format] = {"Run": str, "Seed": str, "Policy had stopped changing": yes_no, "End states": str}
    # Seeds are text, since a spreadsheet would keep only 15 of their digits.
    rows = [
        [number, f"#{run['seed']}", run["converged"], " ".join(str(at + 1) for at in ends)]
        for number, (run, ends) in enumerate(zip(summary["runs"], result._ends.of_run, strict=True))
    ]
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    return Section(
        "Reproducing this report",
        [
            "This command made the runs, and gives the same ones on any number of cores:",
            Code(summary["command"]),
            "The folder of this report holds the whole scenario as scenario.yaml, and the results as summary.json. In "
            "that folder, this rebuilds the report without learning again:",
            Code("tacitgrid compare ."),
            f"Versions: {versions}.",
            Table("Runs", columns, rows, "End states are numbered from the commonest.", 3),
        ],
    )
