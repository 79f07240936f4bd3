"""A day of RTS-GMLC from its published files: `init`, then the default `run`.

python -m benchmarks.real_day FOLDER [DAY [FLAG of init ...]]

FOLDER holds RTS_GMLC.m and the DAY_AHEAD tables from https://github.com/GridMod/RTS-GMLC, and may hold an owners.csv.
`python -m benchmarks` takes the folder from the variable RTS_GMLC.
"""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import command, show


def main(folder: str | None = None, day: str = "2020-08-26", *further: str) -> bool:
    if not (folder := folder or os.environ.get("RTS_GMLC")):
        print("A day of RTS-GMLC: not measured. Set RTS_GMLC to the folder of its files.")
        return True
    files = Path(folder).resolve()
    flags = [f"--loads={files / 'DAY_AHEAD_regional_Load.csv'}", f"--day={day}", *further]
    flags += [f"--availability={files / f'DAY_AHEAD_{kind}.csv'}" for kind in ("wind", "pv", "rtpv", "hydro")]
    if (files / "owners.csv").exists():
        flags.append(f"--owners={files / 'owners.csv'}")
    with tempfile.TemporaryDirectory() as scratch:
        init = command("init", str(files / "RTS_GMLC.m"), *flags, folder=scratch)
        run = command("run", "scenario.yaml", "--jobs=1", folder=scratch)
    print(run.output)
    show(f"init on {day} of RTS-GMLC", init.cpu_seconds, "CPU s")
    met = [show("  its default run", run.cpu_seconds, "CPU s", most=180)]
    met.append(show("  peak memory", run.megabytes, "MB", most=2048))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
