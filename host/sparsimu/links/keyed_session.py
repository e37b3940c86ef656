"""The host's side of one connection by radio: the handshake and the records (SESSION.md)."""

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from sparsimu_spec import session as spec


class Refused(Exception):
    """The peer cannot be trusted or understood. The message says why."""


class KeyMismatch(Refused):
    """The peer and the host do not hold the same key."""


class _Direction:
    """Seals or opens the records that go one way. With no key they are left as they are."""

    def __init__(self, key: bytes | None) -> None:
        self._cipher = AESCCM(key, tag_length=spec.TAG_BYTES) if key else None
        self._count = 0

    def seal(self, payload: bytes) -> bytes:
        return self._cipher.encrypt(self._next_nonce(), payload, None) if self._cipher else payload

    def unseal(self, body: bytes) -> bytes:
        return self._cipher.decrypt(self._next_nonce(), body, None) if self._cipher else body

    def _next_nonce(self) -> bytes:
        self._count += 1
        return (self._count - 1).to_bytes(spec.NONCE_BYTES)


class Session:
    """Write `hello`, then pass the board's stream to `receive`. `send` works once `trusted`."""

    def __init__(self, key: bytes | None, random: bytes) -> None:
        self.hello = bytes([spec.VERSION]) + random
        self.records_received = 0
        self._key = key
        self._tag_bytes = spec.TAG_BYTES if key else 0
        self._greeted = False
        self._input = bytearray()

    @property
    def trusted(self) -> bool:
        return self.records_received > 0

    def receive(self, stream: bytes) -> bytes:
        """Return the payloads of the records that these bytes complete."""
        self._input += stream
        if not self._greeted:
            if len(self._input) < spec.GREETING_BYTES:
                return b""
            self._accept(self._take(spec.GREETING_BYTES))
        payloads = b""
        while self._input and len(self._input) > self._input[0] + self._tag_bytes:
            try:
                payloads += self._to_host.unseal(
                    self._take(1 + self._input[0] + self._tag_bytes)[1:]
                )
            except InvalidTag:
                if self.trusted:
                    raise Refused("sent a record that was altered or replayed") from None
                raise KeyMismatch("holds a different key") from None
            self.records_received += 1
        return payloads

    def send(self, data: bytes) -> bytes:
        """Return the records that carry `data`. No data makes one empty record."""
        size = spec.MAX_PAYLOAD_BYTES
        payloads = [data[start : start + size] for start in range(0, len(data) or 1, size)]
        return b"".join(bytes([len(each)]) + self._to_board.seal(each) for each in payloads)

    def _accept(self, greeting: bytes) -> None:
        version, mode = greeting[:2]
        if version != spec.VERSION or mode not in (spec.MODE_OPEN, spec.MODE_KEYED):
            raise Refused(f"speaks version {version} of the link; update Sparsimu or deploy again")
        if mode == spec.MODE_KEYED and not self._key:
            raise KeyMismatch("needs a key that this computer does not have")
        if mode == spec.MODE_OPEN and self._key:
            raise KeyMismatch("offers no encryption, although a key was made for it")
        keys = b""
        if self._key:
            keys = HKDF(SHA256(), 32, self.hello + greeting, spec.KEY_LABEL).derive(self._key)
        self._to_host, self._to_board = _Direction(keys[:16]), _Direction(keys[16:])
        self._greeted = True

    def _take(self, count: int) -> bytes:
        taken = bytes(self._input[:count])
        del self._input[:count]
        return taken
