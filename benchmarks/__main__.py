"""tacitgrid and its peers, side by side: `python -m benchmarks`. It exits with 1 if a target is missed."""

import importlib
import sys

# Each has a `main()` that tells whether its targets are met, and runs alone as `python -m benchmarks.NAME`.
MODULES = [
    "speed",
    "coupled",
    "scale",
    "real_day",
    "ladder",
    "zonal",
    "page",
    "horizon",
]

if __name__ == "__main__":
    met = [importlib.import_module(f"benchmarks.{name}").main() for name in MODULES]
    sys.exit(not all(met))
