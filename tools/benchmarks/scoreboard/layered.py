"""The scoreboard through `layered` beside `gait`, on which the shipped models were trained."""

import argparse
import sys

from threadpoolctl import threadpool_limits

from tools.benchmarks.scoreboard import figures
from tools.benchmarks.scoreboard.__main__ import TABLES
from tools.benchmarks.scoreboard.bench import Bench

_APART = ("board-alarm", "wear")
"""The board's alarm reads raw samples, and `wear` has a row for each profile."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=("shipped", "set-aside", "quick"))
    mode, count, setbacks = parser.parse_args().mode, 0, []
    for name, (measure, modes) in TABLES.items():
        if mode in modes and name not in _APART:
            gait, layered = (
                figures.keyed(name, measure(Bench(mode, profile)))
                for profile in ("gait", "layered")
            )
            count += len(gait)
            setbacks += figures.setbacks(name, layered, gait)
            both = {
                key: it._replace(text=f"{it.text} → {layered[key].text}")
                for key, it in gait.items()
                if key in layered and it.text != layered[key].text
            }
            print(f"{name}, where they differ\n{figures.markdown(both)}", flush=True)
    print(f"Of {count} figures, worse than through gait:", *setbacks or ["none"], sep="\n  ")
    return 1 if setbacks else 0


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
