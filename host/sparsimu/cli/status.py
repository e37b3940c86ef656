"""A stream in the terminal: events as they happen, and a status line."""

import json
import math
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from typing import Literal, Self, TextIO

from rich.cells import cell_len, set_cell_size

from sparsimu import wording
from sparsimu.cli.event_lines import EventLines
from sparsimu.cli.terminal import printable
from sparsimu.events import Notice
from sparsimu.results import Traffic, Update
from sparsimu.view.tally import Tally

_MOST_WAITING_LINES = 100_000
_REDRAW_S = 0.25


class Status:
    """A listener that prints events, and keeps a status line if standard error is a terminal.

    A thread does the printing, so a paused terminal or a slow pipe does not hold up the stream.

    Args:
        events: What standard output gets: lines for people, JSON Lines, or nothing.
            Notices go to standard error in any case.
    """

    def __init__(self, events: Literal["text", "json", "none"] = "text") -> None:
        self._events = events
        self._lock = threading.Lock()
        self._tallies: dict[str, Tally] = {}
        self._lines: Queue[tuple[TextIO, str] | None] = Queue(_MOST_WAITING_LINES)
        self._printer = threading.Thread(target=self._print_lines, daemon=True)
        self._shown = ""
        self._tenths_collected: dict[str, int] = {}
        self._in_order = EventLines()

    def __enter__(self) -> Self:
        self._printer.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._print(self._in_order.until(math.inf))
        self._lines.put(None)
        self._printer.join()

    def __call__(self, update: Update) -> None:
        if update.node or update.motion:
            with self._lock:
                self._tallies.setdefault(update.node, Tally()).add(update)
        for event in update.events:
            if isinstance(event, Notice):
                self.say(f"warning: {f'{update.node}: ' if update.node else ''}{event.text}")
            if self._events == "json":
                self._lines.put((sys.stdout, json.dumps(wording.record(update.node, event))))
        if update.traffic and update.traffic.log_bytes:
            self._note_collecting(update.node, update.traffic)
        if self._events == "text":
            self._print(self._in_order.add(update))

    def _note_collecting(self, node: str, traffic: Traffic) -> None:
        """Give a line for each tenth, since a service's log has no status line."""
        left = traffic.log_bytes_left
        tenths = 10 * traffic.log_bytes // (traffic.log_bytes + left)
        if tenths != self._tenths_collected.get(node):
            self._tenths_collected[node] = tenths
            state = f"{traffic.log_progress}, {wording.size(left)} left" if left else "done"
            self.say(f"{node}: collecting the log: {state}")

    def _print(self, lines: list[str]) -> None:
        for line in lines:
            self._lines.put((sys.stdout, printable(line)))

    def say(self, text: str) -> None:
        """Print a line on standard error, above the status line. Any thread may call this."""
        self._lines.put((sys.stderr, printable(text)))

    def _print_lines(self) -> None:
        on_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        while True:
            with suppress(Empty):
                waiting = self._lines.get(timeout=_REDRAW_S)
                self._show("")
                if waiting is None:
                    return
                _write(waiting[0], waiting[1] + "\n")
            if on_terminal and self._lines.empty():
                self._show(self._status_line())

    def _show(self, line: str) -> None:
        """Overwrite the status line, with no escape code that an old console would print."""
        if line != self._shown:
            _write(sys.stderr, f"\r{' ' * cell_len(self._shown)}\r{line}")
            self._shown = line

    def _status_line(self) -> str:
        with self._lock:
            brief = len(self._tallies) > 1
            nodes = [_node_status(name, tally, brief) for name, tally in self._tallies.items()]
            latest = max(self._tallies.values(), key=lambda tally: tally.end_s, default=Tally())
        now = wording.moment(latest.end_s, latest.unix_s, latest.time_zone)
        line = printable(f"{now:>9}  {' | '.join(nodes) or 'waiting for data'}")
        return set_cell_size(line, _columns() - 1).rstrip()


def _node_status(name: str, tally: Tally, brief: bool) -> str:
    doing = wording.label(tally.activity).lower()
    facts = [f"SILENT for {wording.span(round(tally.quiet_s))}" if tally.silent else doing]
    if tally.falls:
        facts.append(wording.count(tally.falls, "fall"))
    if tally.unjudged:
        facts.append("some time not judged for falls")
    if tally.traffic and tally.traffic.log_bytes_left:
        facts.append(f"collecting the log, {tally.traffic.log_progress}")
    if not brief:
        cadence = f" at {tally.cadence_spm:.0f}/min" if tally.cadence_spm else ""
        facts.append(wording.count(tally.steps, "step") + cadence)
        if tally.traffic and tally.traffic.samples:
            facts += [f"{tally.traffic.saving} saved", tally.traffic.loss]
    return f"{name}: {', '.join(filter(None, facts))}"


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except OSError:
        return 80


def _write(stream: TextIO, text: str) -> None:
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "replace").decode(encoding))
        stream.flush()
    except OSError as error:
        # The reader has gone, as `head` does. The recording and the alarms must go on.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            _write(sys.stderr, f"warning: cannot print events any more: {error.strerror}\n")
