"""What demo, capture and replay share: the terminal, alarms, the page and Ctrl-C."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache
from queue import SimpleQueue
from typing import TYPE_CHECKING, Literal

import typer

from sparsimu import progress
from sparsimu.cli import stopping_signals
from sparsimu.cli.alarm_options import AlarmOptions
from sparsimu.cli.terminal import log_to, print_analysis_json

if TYPE_CHECKING:
    from sparsimu.motion import Motion
    from sparsimu.results import Analysis, Listener, Update
    from sparsimu.view import LiveView


@dataclass
class Live:
    listeners: "list[Listener]" = field(default_factory=list)
    markers: SimpleQueue[str] = field(default_factory=SimpleQueue)
    stop: threading.Event = field(default_factory=threading.Event)
    missed_alarms: int = 0

    def take_typed_markers(self) -> None:
        """Make each line of standard input a marker."""

        def read() -> None:
            # Unbuffered, since a thread that holds the buffer's lock would break the exit.
            with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as lines:
                for line in lines:
                    self.markers.put(line.decode(errors="replace").strip() or "marker")

        if sys.stdin and not _in_background():
            threading.Thread(target=read, daemon=True).start()


def event_format(as_json: bool, json_lines: bool) -> Literal["text", "json", "none"]:
    if as_json and json_lines:
        raise typer.BadParameter("choose either --json or --jsonl")
    return "none" if as_json else "json" if json_lines else "text"


def print_result(analysis: "Analysis", events: str) -> None:
    from sparsimu.cli.summary import print_analysis

    if events == "none":
        print_analysis_json(analysis)
    elif events == "text":
        print_analysis(analysis, warnings=False)


@contextmanager
def live(
    *,
    events: Literal["text", "json", "none"],
    view: bool,
    port: int = 0,
    markers: bool = True,
    alarms: AlarmOptions | None = None,
    original: "Motion | None" = None,
) -> Iterator[Live]:
    from sparsimu.alarms import Alarms
    from sparsimu.cli.status import Status
    from sparsimu.view import LiveView

    session = Live()
    with ExitStack() as stack:
        status = stack.enter_context(Status(events))
        stack.enter_context(log_to(status.say))
        stack.enter_context(progress.watched(lambda *_: None))  # The status line has the room.
        sender = stack.enter_context(Alarms(**(alarms or {}), on_problem=status.say))
        session.listeners += [sender, status]
        if view:
            on_marker = session.markers.put if markers else None
            page = LiveView(on_marker=on_marker, original=original, port=port, alarms=sender)
            page.check_port()
            session.listeners.append(_shown_once_running(page, stack.enter_context(ExitStack())))
        stack.enter_context(_stopping_on_signals(session.stop))
        yield session
    session.missed_alarms = sender.missed


def _shown_once_running(page: "LiveView", stack: ExitStack) -> "Listener":
    """Serve the page from the first update on, so that a refusal opens no browser."""

    @cache
    def show() -> None:
        stack.enter_context(page)
        logging.getLogger("sparsimu").info("Live view: %s", page.url)
        page.open_browser()

    def listen(update: "Update") -> None:
        show()
        page(update)

    return listen


@contextmanager
def _stopping_on_signals(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C ends the run in good order, and a second ends it at once."""

    def handle(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        # Not here: the main thread may be holding the event's lock.
        threading.Thread(target=stop.set).start()

    before = {number: signal.signal(number, handle) for number in stopping_signals()}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _in_background() -> bool:
    """A shell suspends a background job that reads the terminal."""
    try:
        return sys.platform != "win32" and os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp()
    except OSError:
        return False
