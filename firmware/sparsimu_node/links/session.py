"""The board's side of one connection: the handshake and the records (SESSION.md)."""

import hashlib
import os

from sparsimu_spec import session as spec

from .cipher import RecordCipher, hkdf_sha256

_entropy = b""


def fresh_random() -> bytes:
    # An RP2040's random bits are biased, so many are hashed down to few.
    global _entropy
    _entropy = hashlib.sha256(_entropy + os.urandom(128)).digest()
    return _entropy[: spec.RANDOM_BYTES]


class Refused(Exception):
    """The peer broke the protocol, or does not hold the key."""


class Session:
    """Turns what a peer writes into commands, and frames into bytes to send.

    `output[:output_end]` waits to be sent. `trusted` turns true with the first good record.
    """

    def __init__(self, key: bytes | None, random: bytes) -> None:
        self.trusted = False
        self.output = bytearray(1 + spec.MAX_PAYLOAD_BYTES + spec.TAG_BYTES)
        self.output_end = 0
        self._key = key
        self._greeting = bytes((spec.VERSION, spec.MODE_KEYED if key else spec.MODE_OPEN)) + random
        self._greeted = False
        self._tag_bytes = spec.TAG_BYTES if key else 0
        self._input = bytearray()

    def receive(self, data: bytes | bytearray) -> list[bytearray]:
        """Take bytes from the peer, and return the payloads of the records they complete."""
        self._input += data
        if not self._greeted:
            if len(self._input) < spec.HELLO_BYTES:
                return []
            self._greet(bytes(self._take(spec.HELLO_BYTES)))
        payloads = []
        while self._input and len(self._input) > self._input[0] + self._tag_bytes:
            count = self._input[0]
            record = self._take(1 + count + self._tag_bytes)
            if self._key and not self._to_board.unseal(record, 1, count):
                raise Refused
            self.trusted = True
            payloads.append(record[1 : 1 + count])
        return payloads

    def send(self, buffer: bytes | bytearray, start: int, count: int) -> int:
        """Append one record to the output, which must have room. Return the bytes it took."""
        count = min(count, spec.MAX_PAYLOAD_BYTES)
        first = self.output_end + 1
        self.output[first - 1] = count
        self.output[first : first + count] = memoryview(buffer)[start : start + count]
        if self._key:
            self._to_host.seal(self.output, first, count)
        self.output_end = first + count + self._tag_bytes
        return count

    def _greet(self, hello: bytes) -> None:
        # A newer host learns our version from the greeting, so any version gets an answer.
        if self._key:
            keys = hkdf_sha256(self._key, hello + self._greeting, spec.KEY_LABEL)
            self._to_host = RecordCipher(keys[:16])
            self._to_board = RecordCipher(keys[16:])
        self._greeted = True
        self.output[: spec.GREETING_BYTES] = self._greeting
        self.output_end = spec.GREETING_BYTES
        self.send(b"", 0, 0)

    def _take(self, count: int) -> bytearray:
        taken, self._input = self._input[:count], self._input[count:]
        return taken
