"""What every way of reaching someone has in common."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol, TypeVar

from sparsimu.alarms.words import Message
from sparsimu.wording import span

Result = TypeVar("Result")
_MOST_HANGING_CALLS = 8


class Undelivered(Exception):
    """An attempt failed. The message says how."""


class Refused(Undelivered):
    """An attempt failed, and so would another."""


class Unconfirmed(Undelivered):
    """The alarm went out, but no reply came. It may have arrived."""


class Receiver(Protocol):
    name: str
    """For messages, so it holds no secret."""

    address: str
    """What tells it from other receivers. It is never shown or stored."""

    def send(self, message: Message, timeout_s: float) -> None:
        """Hand over one alarm within the time given, or raise `Undelivered`."""


class Caller:
    """Makes network calls on threads that can be left behind.

    A socket's time-out covers neither the name look-up nor a reply that trickles in.
    """

    def __init__(self) -> None:
        self._room = threading.Semaphore(_MOST_HANGING_CALLS)

    def call(
        self, work: Callable[[], Result], timeout_s: float, went_out: Callable[[], bool] = bool
    ) -> Result:
        if not self._room.acquire(blocking=False):
            raise Undelivered("earlier attempts still hang")
        result: Future[Result] = Future()
        threading.Thread(target=self._run, args=(work, result), daemon=True).start()
        try:
            return result.result(timeout_s)
        except TimeoutError:
            failure = Unconfirmed if went_out() else Undelivered
            raise failure(f"no reply in {span(timeout_s)}") from None

    def _run(self, work: Callable[[], Result], result: Future[Result]) -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)
        finally:
            self._room.release()
