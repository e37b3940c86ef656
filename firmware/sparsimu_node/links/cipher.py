"""AES-CCM and HKDF on the board's built-in AES and SHA-256 (SESSION.md, "Keys" and "Records").

Stock builds offer neither HMAC nor counter mode, so both are put together here.
"""

import hashlib

import cryptolib
import micropython
from micropython import const

from sparsimu_spec.session import NONCE_BYTES, TAG_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import ptr8

_ECB = const(1)
_BLOCK = const(16)
_COUNTER_FLAGS = const(0x01)  # A two-byte length field.
_MAC_FLAGS = const(0x19)  # The same, with an eight-byte tag and no associated data.


def hkdf_sha256(secret: bytes, salt: bytes, label: bytes) -> bytes:
    """Return 32 bytes of RFC 5869 output. The salt is at most 64 bytes."""
    return _hmac(_hmac(salt, secret), label + b"\x01")


def _hmac(key: bytes, message: bytes) -> bytes:
    key += bytes(64 - len(key))
    for pad in (0x36, 0x5C):
        message = hashlib.sha256(bytes(byte ^ pad for byte in key) + message).digest()
    return message


@micropython.viper
def _mix(target: ptr8, target_at: int, source: ptr8, source_at: int, count: int):
    for index in range(count):
        target[target_at + index] = target[target_at + index] ^ source[source_at + index]


class RecordCipher:
    """RFC 3610 for one direction, in place and without allocating. The nonce counts the records."""

    def __init__(self, key: bytes) -> None:
        self._aes = cryptolib.aes(key, _ECB)
        self._header = bytearray(_BLOCK)  # Flags, nonce, and a length or a block number.
        self._mac = bytearray(_BLOCK)
        self._pad = bytearray(_BLOCK)

    def seal(self, record: bytearray, start: int, count: int) -> None:
        """Encrypt `count` bytes from `start`, and put the tag after them."""
        self._compute_tag(record, start, count)
        self._apply_key_stream(record, start, count)
        for index in range(TAG_BYTES):
            record[start + count + index] = self._mac[index]
        self._next_nonce()

    def unseal(self, record: bytearray, start: int, count: int) -> bool:
        """Undo `seal`. Unless this returns true, the bytes must not be used."""
        self._apply_key_stream(record, start, count)
        self._compute_tag(record, start, count)
        difference = 0
        for index in range(TAG_BYTES):  # No early exit, so that timing tells a forger nothing.
            difference |= record[start + count + index] ^ self._mac[index]
        self._next_nonce()
        return difference == 0

    def _compute_tag(self, record: bytearray, start: int, count: int) -> None:
        mac = self._mac
        self._encrypt_header(_MAC_FLAGS, count, mac)
        for offset in range(0, count, _BLOCK):
            _mix(mac, 0, record, start + offset, min(_BLOCK, count - offset))
            self._aes.encrypt(mac, mac)
        self._encrypt_header(_COUNTER_FLAGS, 0, self._pad)
        _mix(mac, 0, self._pad, 0, TAG_BYTES)

    def _apply_key_stream(self, record: bytearray, start: int, count: int) -> None:
        for offset in range(0, count, _BLOCK):
            self._encrypt_header(_COUNTER_FLAGS, 1 + offset // _BLOCK, self._pad)
            _mix(record, start + offset, self._pad, 0, min(_BLOCK, count - offset))

    def _encrypt_header(self, flags: int, number: int, output: bytearray) -> None:
        self._header[0] = flags
        self._header[_BLOCK - 1] = number  # No record is longer than 255 bytes.
        self._aes.encrypt(self._header, output)

    def _next_nonce(self) -> None:
        index = NONCE_BYTES
        while self._header[index] == 0xFF:
            self._header[index] = 0
            index -= 1
        self._header[index] += 1
