"""Alarms that wait, and open incidents, in an SQLite file that several captures can share."""

import hashlib
import json
import os
import sqlite3
import threading
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_state_path

from sparsimu.alarms.alarm import Alarm
from sparsimu.alarms.run_clock import RunClock
from sparsimu.alarms.words import for_programs
from sparsimu.outputs import PathLike

VERSION = 2
MOST_WAITING = 1000
_MOST_REMEMBERED = 1000
_SAME_MOMENT_S = 3.0
"""A restart fits the clocks afresh, which can move an event this far."""

_SAME_UNDATED_S = 600.0
_VERSION_1 = """
    PRAGMA fullfsync = ON;
    CREATE TABLE IF NOT EXISTS waiting (
        number INTEGER PRIMARY KEY AUTOINCREMENT, receiver TEXT, name TEXT, fields TEXT,
        urgent INTEGER, put_off INTEGER DEFAULT 0, due_unix_s REAL DEFAULT 0);
    CREATE TABLE IF NOT EXISTS raised (receiver TEXT, what TEXT, unix_s REAL, run TEXT);
"""
_TO_VERSION_2 = (
    "ALTER TABLE waiting ADD subject TEXT DEFAULT ''",
    "ALTER TABLE waiting ADD run TEXT DEFAULT ''",
    "ALTER TABLE waiting ADD set_by_s REAL DEFAULT 0",
    "ALTER TABLE waiting ADD passing INTEGER DEFAULT 0",
    "ALTER TABLE waiting ADD doubts INTEGER DEFAULT 0",
    "UPDATE waiting SET due_unix_s = 0",
    "CREATE TABLE watches (owner TEXT PRIMARY KEY, state TEXT)",
    f"PRAGMA user_version = {VERSION}",
)
_COPIED = "name, fields, urgent, put_off, subject, run, set_by_s, passing, doubts"
# An attempt claims its alarm until `due_unix_s`. A claim further off has seen the clock go back.
_UNCLAIMED = "due_unix_s NOT BETWEEN :now AND :now + 2 * :hold_s"


def default_spool() -> Path:
    folder = os.environ.get("SPARSIMU_CONFIG") or user_state_path("sparsimu", appauthor=False)
    return Path(folder, "alarms.sqlite")


class Waiting(NamedTuple):
    """`put_off` says that its first attempts are behind it. `doubts` counts those with no reply."""

    number: int
    alarm: Alarm
    put_off: bool
    doubts: int


class Spool:
    """One owner's part of the file. Without a `path`, or if the file fails, it is in memory."""

    def __init__(
        self, path: PathLike | None, owner: str, clock: RunClock, on_problem: Callable[[str], None]
    ) -> None:
        self._owner, self._clock, self._on_problem = _digest(owner), clock, on_problem
        self._lock = threading.RLock()
        self._path = Path(path) if path else None
        try:
            self._database = _open(self._path)
        except (OSError, sqlite3.Error) as error:
            self._fall_back(error)

    @property
    def on_disk(self) -> bool:
        return bool(self._path)

    def close(self) -> None:
        self._database.close()

    def __len__(self) -> int:
        return self._ask("SELECT count(*) FROM waiting WHERE receiver = :me")[0][0]

    def add(self, alarm: Alarm, *, passing: bool = False) -> int:
        """Queue an alarm, unless an earlier run did. Return how many had to be dropped.

        One that is `passing` is outdated by the next on its subject. A full queue drops its
        oldest, sparing the wearer's own if it can.
        """
        if self.was_raised_before(alarm):
            return 0
        dropped = self._ask(
            *_noting(alarm),
            "DELETE FROM waiting WHERE receiver = :me AND subject = :subject AND passing",
            "INSERT INTO waiting (receiver, name, fields, urgent, subject, run, set_by_s, passing) "
            "VALUES (:me, :name, :fields, :urgent, :subject, :run, :set_by_s, :passing)",
            "SELECT number FROM waiting WHERE receiver = :me AND NOT due_unix_s "
            f"ORDER BY urgent DESC, number DESC LIMIT -1 OFFSET {MOST_WAITING}",
            **_identity(alarm),
            name=alarm.name,
            fields=json.dumps(alarm.fields),
            urgent=alarm.is_from_the_wearer,
            subject=alarm.subject,
            set_by_s=alarm.set_by_s,
            passing=passing,
        )
        for (number,) in dropped:
            self.remove(number)
        return len(dropped)

    def heads(self) -> list[Waiting]:
        """Return the first alarm on each subject, new ones first.

        None waits for one that may have arrived. Nor does the wearer's wait for one of ours,
        which a program that was written before it may refuse for ever.
        """
        rows = self._ask(
            "SELECT number, fields, run, set_by_s, put_off, doubts FROM waiting AS it "
            "WHERE receiver = :me AND NOT EXISTS (SELECT 1 FROM waiting WHERE receiver = :me "
            "AND subject = it.subject AND number < it.number AND urgent >= it.urgent "
            "AND NOT doubts) ORDER BY put_off, number"
        )
        return [
            Waiting(number, Alarm(json.loads(fields), run, set_by_s), bool(put_off), doubts)
            for number, fields, run, set_by_s, put_off, doubts in rows
        ]

    def claim(self, number: int, hold_s: float) -> bool:
        """Keep an alarm from other captures for a while, unless one of them has it."""
        claim = "UPDATE waiting SET due_unix_s = :now + :hold_s WHERE number = :number AND "
        values = {"number": number, "now": self._clock.unix_s(), "hold_s": hold_s}
        return bool(self._ask(claim + _UNCLAIMED, "SELECT changes()", **values)[0][0])

    def put_back(self, waiting: Waiting) -> None:
        self._ask(
            "UPDATE waiting SET due_unix_s = 0, put_off = :put_off, doubts = :doubts "
            "WHERE number = :number",
            **waiting._asdict(),
        )

    def remove(self, number: int) -> None:
        self._ask("DELETE FROM waiting WHERE number = :number", number=number)

    def share_out(self, heirs: Collection[str]) -> None:
        """Give each heir all that is ours. Version 1 kept an address's targets together."""
        names = {f"heir_{at}": _digest(heir) for at, heir in enumerate(heirs)}
        copies = [
            f"INSERT INTO {table} (receiver, {columns}) SELECT :{name}, {columns} FROM {table} "
            "WHERE receiver = :me ORDER BY rowid"
            for table, columns in (("waiting", _COPIED), ("raised", "what, unix_s, run"))
            for name in names
        ]
        removals = [f"DELETE FROM {table} WHERE receiver = :me" for table in ("waiting", "raised")]
        self._ask(*copies, *removals, **names)

    def was_raised_before(self, alarm: Alarm) -> bool:
        """Whether an earlier run had this event, which a restart has found again."""
        return _can_be_found_again(alarm) and bool(
            self._ask(
                "SELECT 1 FROM raised WHERE receiver = :me AND what = :what AND run != :run "
                "AND abs(unix_s - :unix_s) < :within_s",
                **_identity(alarm),
            )
        )

    def remember(self, state: object, raised: Iterable[Alarm]) -> None:
        self._ask(
            "REPLACE INTO watches VALUES (:me, :state)", state=json.dumps(state, default=vars)
        )
        for alarm in {each["id"]: each for each in raised if _can_be_found_again(each)}.values():
            self._ask(*_noting(alarm), **_identity(alarm))

    def recall(self) -> dict[str, Any] | None:
        rows = self._ask("SELECT state FROM watches WHERE owner = :me")
        return json.loads(rows[0][0]) if rows else None

    def _ask(self, *statements: str, **values: object) -> list[tuple]:
        """Run statements as one transaction, and return the rows of the last."""
        values |= {"me": self._owner, "run": self._clock.run}
        with self._lock:
            try:
                with self._database as database:
                    return [database.execute(each, values).fetchall() for each in statements][-1]
            except sqlite3.Error as error:
                if not self._path:
                    raise
                self._database.close()
                self._fall_back(error)
                return self._ask(*statements, **values)

    def _fall_back(self, error: Exception) -> None:
        self._on_problem(
            f"warning: alarms cannot wait in {self._path} ({error}), so a restart would lose "
            "them; free some space, or set SPARSIMU_CONFIG to another folder"
        )
        self._path, self._database = None, _open(None)


def _open(path: Path | None) -> sqlite3.Connection:
    if path:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.touch(mode=0o600)
    database = sqlite3.connect(path or ":memory:", check_same_thread=False)
    database.executescript(_VERSION_1)
    with database:
        database.execute("BEGIN IMMEDIATE")
        if database.execute("PRAGMA user_version").fetchone()[0] < VERSION:
            for statement in _TO_VERSION_2:
                database.execute(statement)
    return database


def _digest(owner: str) -> str:
    return hashlib.sha256(owner.encode(errors="replace")).hexdigest()


def _can_be_found_again(alarm: Alarm) -> bool:
    return alarm.is_from_the_wearer or alarm.kind in ("stumble", "board_alarm")


def _noting(alarm: Alarm) -> tuple[str, ...]:
    statements = (
        "INSERT INTO raised VALUES (:me, :what, :unix_s, :run)",
        f"DELETE FROM raised WHERE rowid <= last_insert_rowid() - {_MOST_REMEMBERED}",
    )
    return statements if _can_be_found_again(alarm) else ()


def _identity(alarm: Alarm) -> dict[str, Any]:
    """Return what an alarm says, when, and how far from then the same one could be found."""
    what = json.dumps([alarm[it] for it in ("event", "node", "wearer", "got_up", "meaning")])
    if alarm["time_unix_s"] is None:
        what += for_programs(alarm)
        return {"what": what, "unix_s": alarm["raised_unix_s"], "within_s": _SAME_UNDATED_S}
    return {"what": what, "unix_s": alarm["time_unix_s"], "within_s": _SAME_MOMENT_S}
