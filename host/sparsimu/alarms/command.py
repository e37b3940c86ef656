"""A receiver that runs the user's program."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sparsimu.alarms.receiver import Unconfirmed, Undelivered
from sparsimu.alarms.words import Message
from sparsimu.errors import SparsimuError
from sparsimu.wording import span

_STANDARD_ERROR = 2


class Command:
    def __init__(self, command: str | Sequence[str]) -> None:
        words = _split(command) if isinstance(command, str) else list(command)
        if not words:
            raise SparsimuError("the alarm command is empty; give a program and its arguments")
        program = shutil.which(words[0])
        if program is None:
            raise SparsimuError(
                f"the alarm command {words[0]} is missing or not executable; give its full path, "
                "or name its interpreter, as in 'python alarm.py'"
            )
        self._arguments = [program, *words[1:]]
        self.name, self.address = f"the command {words[0]}", shlex.join(words)

    def send(self, message: Message, timeout_s: float) -> None:
        try:
            # Its output stays out of our JSON Lines.
            process = subprocess.Popen(
                self._arguments,
                stdin=subprocess.PIPE,
                stdout=_STANDARD_ERROR,
                **_own_group(),
            )
        except OSError as error:
            raise Undelivered(f"cannot start it: {error.strerror}") from error
        with process:
            try:
                process.communicate(message.to_json(), timeout_s)
            except subprocess.TimeoutExpired:
                _kill(process)
                raise Unconfirmed(f"no result in {span(timeout_s)}") from None
        if process.returncode:
            raise Undelivered(f"exit status {process.returncode}")


def _split(command: str) -> list[str]:
    """Split at spaces, keeping quoted words whole and the backslashes of Windows paths."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    if sys.platform == "win32":
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError as error:
        raise SparsimuError(f"cannot read the alarm command: {error}; check its quotes") from None


def _own_group() -> dict[str, Any]:
    """In a group of its own, Ctrl-C spares it, and a time-out can end whatever it started."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    else:
        return {"start_new_session": True}


def _kill(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
