"""How long a technician waits for `ruleout diagnose`, on a real terminal and database."""

import os
import pty
import subprocess
import sys
import tempfile
import time
from statistics import median

from common import table, timed

PROMPT_END = b"quit"
RUNS = 7


def waits(database: str) -> list[float]:
    """Seconds to the first question of the vacuum example, then to each later one."""
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "ruleout", "diagnose", "vacuum", "--db", database]
    start, seconds = time.perf_counter(), []
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs):
        os.close(theirs)
        for key in b"nnnyyynnq":  # every test negative, as each question is worded
            screen = b""
            while PROMPT_END not in screen:
                screen += os.read(ours, 65536)
            seconds.append(time.perf_counter() - start)
            time.sleep(0.3)
            start = time.perf_counter()
            os.write(ours, bytes([key]))
    os.close(ours)
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        first = [waits(f"{folder}/{run}.db") for run in range(RUNS)]
        later = [waits(f"{folder}/0.db") for _ in range(RUNS)]
    imports = [sys.executable, "-c", "import sqlalchemy, rich.console, typer, yaml"]
    baseline = [timed(lambda: subprocess.run(imports, check=True))[1] for _ in range(RUNS)]
    measures = {
        "first question, new database": [run[0] for run in first],
        "first question, existing database": [run[0] for run in later],
        "baseline: Python importing the libraries": baseline,
        "each later question": [wait for run in first + later for wait in run[1:]],
    }
    rows = ([name, f"{median(s) * 1e3:.0f}", f"{max(s) * 1e3:.0f}"] for name, s in measures.items())
    table(["wait", "median ms", "worst ms"], rows)


if __name__ == "__main__":
    main()
