"""Score the models, write the tables in docs/evidence, and fail if any is worse than released."""

import argparse
import sys
from collections.abc import Callable, Collection

from threadpoolctl import threadpool_limits

from tools.benchmarks.scoreboard import (
    activity,
    falls,
    figures,
    gait,
    rises,
    sensor_errors,
    turns,
    wear,
)
from tools.benchmarks.scoreboard.bench import MODES, Bench

TABLES: dict[str, tuple[Callable[[Bench], figures.Rows], Collection[str]]] = {
    "falls": (falls.found_and_flagged, MODES),
    "stumbles": (falls.stumbles, MODES),
    "false-alarms": (falls.false_alarms, MODES),
    "fall-hardships": (falls.hardships, ["left-out"]),
    "fall-descriptions": (falls.descriptions, ["shipped", "left-out"]),
    "board-alarm": (falls.board_alarm, MODES),
    "board-hardships": (falls.board_hardships, ["left-out"]),
    "activity": (activity.labels, MODES),
    "step-counts": (gait.counts, MODES),
    "contacts": (gait.contacts, MODES),
    "stepping": (gait.stepping, MODES),
    "false-steps": (gait.false_steps, MODES),
    "speed": (gait.speed, MODES),
    "rises": (rises.counts, MODES),
    "false-rises": (rises.false_rises, MODES),
    "turns": (turns.beside_mobgap, MODES[1:]),
    "sensor-errors": (sensor_errors.changes, ["shipped"]),
    "wear": (wear.not_worn, ["shipped"]),
}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", nargs="?", choices=MODES, default=MODES[0])
    parser.add_argument("--only", nargs="+", choices=TABLES, default=TABLES, metavar="TABLE")
    parser.add_argument("--record", action="store_true", help="keep these as a release's figures")
    options = parser.parse_args(arguments)
    bench, record, setbacks = Bench(options.mode), figures.read_record(), []
    for name in (name for name in options.only if bench.mode in TABLES[name][1]):
        table = f"{name}, {bench.mode}"
        with threadpool_limits(1):
            measured = figures.keyed(table, TABLES[name][0](bench))
        print(f"{table}\n{figures.markdown(measured)}", flush=True)
        setbacks += figures.setbacks(table, measured, record)
        if bench.mode != "quick":
            figures.publish(table, figures.markdown(measured))
        if options.record:
            record = {key: it for key, it in record.items() if key[0] != table} | measured
            figures.write_record(record)
    print("Worse than the last release:", *setbacks or ["nothing"], sep="\n  ")
    return 1 if setbacks else 0


if __name__ == "__main__":
    sys.exit(main())
