"""A link to a board on the local network (WIFI.md)."""

import ipaddress
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sparsimu.errors import SparsimuError
from sparsimu.links import keys
from sparsimu.links.base import LinkDown
from sparsimu.links.keyed_session import KeyMismatch, Refused
from sparsimu.links.lan import Lan
from sparsimu.links.wifi_connection import Connection, Keys
from sparsimu_spec import wifi

_PAUSE_S = 0.5
_TARGET = re.compile(r"(?P<host>[\w.~-]+)(:(?P<port>[0-9]{1,5}))?")


class NotFound(LinkDown):
    """Nothing answers at any address that the board may have."""


class WifiLink:
    """`target` is a board's name, or else an address or dotted host name, with or without a port.

    The board at an address is recognised by its key, and from then on also looked for by name.
    `address` is where it last answered. With `key`, the user's stored keys are left alone.
    A board that has no host leaves the network now and then, so the first `open` keeps trying for
    `first_search_s`.
    """

    def __init__(
        self,
        target: str,
        *,
        lan: Lan | None = None,
        key: bytes | None = None,
        first_search_s: float = wifi.JOIN_MS / 1000,
    ) -> None:
        match = _TARGET.fullmatch(target)
        if not match or not 0 < int(match["port"] or wifi.PORT) < 65536:
            raise SparsimuError(
                f"wifi:{target} names no board; give its name or its IPv4 address, "
                "such as wifi:waist or wifi:192.168.1.40"
            )
        self.name = f"wifi:{target}"
        self.address: str | None = None
        self._lan = lan or Lan()
        self._key = key
        self._port = int(match["port"] or wifi.PORT)
        host = match["host"]
        is_name = "." not in host or (not key and keys.key_path(host).exists())
        self._board: str | None = host if is_name else None
        self._host: str | None = None if is_name else host
        self._connection: Connection | None = None
        self._search_s = first_search_s

    def open(self) -> None:
        self.close()
        until_s, self._search_s = self._lan.now_s() + self._search_s, 0
        while not self._connection:
            try:
                self._search()
            except LinkDown:
                if self._lan.now_s() >= until_s:
                    raise
                self._lan.sleep(_PAUSE_S)
            except SparsimuError as error:
                # Days into a capture, a key file that is amiss must not end it.
                if self.address:
                    raise LinkDown(str(error)) from error
                raise

    def read(self, timeout_s: float) -> bytes:
        with self._using() as connection:
            return connection.read(timeout_s)

    def write(self, data: bytes) -> None:
        with self._using() as connection:
            connection.write(data)

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    @contextmanager
    def _using(self) -> Iterator[Connection]:
        if not self._connection:
            raise LinkDown(f"{self.name} is not connected")
        try:
            yield self._connection
        except (OSError, Refused) as error:
            self._connection.cut()
            self._connection = None
            lost = "has dropped off the network" if type(error) is TimeoutError else "disconnected"
            raise LinkDown(f"{self.name} {lost if isinstance(error, OSError) else error}") from None

    def _search(self) -> None:
        """Try each address. One that is out of date may now be another board's."""
        candidates, tried = self._candidate_keys(), []
        complaint: LinkDown | None = None
        for address in self._addresses():
            if address not in tried:
                tried.append(address)
                try:
                    return self._connect(address, candidates)
                except Refused as refusal:
                    cure = f"; {self._key_cure()}" if isinstance(refusal, KeyMismatch) else ""
                    complaint = complaint or LinkDown(f"the board at {address} {refusal}{cure}")
                except OSError:
                    pass
        where = f"at {' or '.join(tried)}" if tried else f"to the name {self._hostnames()[0]}"
        raise complaint or NotFound(
            f"{self._board or 'the board'} does not answer {where}; check its power, and that "
            "this computer is on the same network, or plug it in and run `sparsimu doctor`"
        )

    def _connect(self, address: str, candidates: Keys) -> None:
        self._connection = Connection(self._lan, (address, self._port), candidates)
        self._board, self.address = self._connection.board, address
        if self._board and not self._key:
            keys.save_address(self._board, address)

    def _candidate_keys(self) -> Keys:
        if self._key:
            return {self._board: self._key}
        found: Keys = {}
        if not self._board:
            found.update(keys.all_keys())
        elif key := keys.load_key(self._board):
            found[self._board] = key
        if not found:
            raise SparsimuError(f"this computer has no key for {self.name}; {self._key_cure()}")
        return found

    def _addresses(self) -> Iterator[str]:
        """Yield those that are known first, since a look-up takes time and may not work here."""
        stored = keys.load_address(self._board) if self._board and not self._key else None
        given = self._host if self._host and _is_numeric(self._host) else None
        yield from filter(None, [self.address or given, stored or given])
        if hostnames := self._hostnames():
            yield from self._lan.look_up(hostnames)

    def _hostnames(self) -> list[str]:
        names = [self._host] if self._host and not _is_numeric(self._host) else []
        if self._board:
            # The board answers for the first, and many routers for the second.
            hostname = wifi.hostname(self._board.rstrip("~"))
            names += [f"{hostname}.local", hostname]
        return names

    def _key_cure(self) -> str:
        source = keys.key_path(self._board) if self._board else f"its key to {keys.key_folder()}"
        return (
            f"run `sparsimu deploy --link wifi` on it, or copy {source} "
            "from the computer that deployed it"
        )


def _is_numeric(host: str) -> bool:
    with suppress(ValueError):
        return bool(ipaddress.IPv4Address(host))
    return False
