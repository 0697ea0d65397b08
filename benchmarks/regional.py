"""The 27-state database at level 68, as a whole process into an empty warehouse.

python -m benchmarks.regional
"""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import report, whole_process

RUNS = 3


def main() -> None:
    brsam = str(Path(sys.executable).with_name("brsam"))
    for table, seconds, megabytes in (("sam_states", 30, 3000), ("sam_macroregions", None, None)):
        measured = []
        for _ in range(RUNS):
            with tempfile.TemporaryDirectory() as folder:
                measured.append(whole_process([brsam, "build", "--select", table], Path(folder)))
        taken = statistics.median(m[0] for m in measured)
        report(f"brsam build --select {table}", taken, "s", seconds)
        report("  peak memory", max(m[1] for m in measured), "MB", megabytes)


if __name__ == "__main__":
    main()
