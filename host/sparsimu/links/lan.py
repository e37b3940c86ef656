"""This computer's side of a local network: its clock, its name service and its sockets."""

import socket
import threading
import time
from concurrent.futures import Future, wait

LOOK_UP_S = 2.0
_READ_BYTES = 4096

Address = tuple[str, int]


def resolve(hostname: str) -> list[str]:
    """Ask the system, which can take half a minute when the router is down."""
    try:
        found = socket.getaddrinfo(hostname, None, socket.AF_INET, socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        return []
    return [str(entry[4][0]) for entry in found]


class Lan:
    """All of a Wi-Fi link's waiting is done here, so that a simulation can pass virtual time."""

    def __init__(self) -> None:
        self._questions: dict[str, Future[list[str]]] = {}

    def now_s(self) -> float:
        return time.monotonic()

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)

    def look_up(self, hostnames: list[str]) -> list[str]:
        """Return the addresses that are known within two seconds. Later ones come next time."""
        for hostname in hostnames:
            if hostname not in self._questions:
                self._questions[hostname] = _ask(hostname)
        wait(self._questions.values(), LOOK_UP_S)
        answered = [hostname for hostname in hostnames if self._questions[hostname].done()]
        return [each for hostname in answered for each in self._questions.pop(hostname).result()]

    def connect(self, address: Address, timeout_s: float) -> socket.socket:
        connection = socket.create_connection(address, timeout_s)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def receive(self, connection: socket.socket, timeout_s: float) -> bytes | None:
        """Return None if nothing comes in time, and no bytes once the peer has closed."""
        connection.settimeout(timeout_s)
        try:
            return connection.recv(_READ_BYTES)
        except (TimeoutError, BlockingIOError):
            return None


def _ask(hostname: str) -> Future[list[str]]:
    # A pool's threads would hold up the program's exit until the system had answered.
    answer: Future[list[str]] = Future()
    threading.Thread(target=lambda: answer.set_result(resolve(hostname)), daemon=True).start()
    return answer
