"""Constants of the session that Bluetooth and Wi-Fi share (SESSION.md)."""

VERSION = 1
MODE_OPEN = 0
MODE_KEYED = 1
KEY_BYTES = 32
KEY_LABEL = b"sparsimu ble 1"
RANDOM_BYTES = 16
HELLO_BYTES = 1 + RANDOM_BYTES
GREETING_BYTES = 2 + RANDOM_BYTES

NONCE_BYTES = 13
TAG_BYTES = 8
MAX_PAYLOAD_BYTES = 234  # With its length, tag and counter, this fills a packet at an MTU of 247.
