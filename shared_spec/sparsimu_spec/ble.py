"""Constants of the Bluetooth link (BLE.md)."""

SERVICE_UUID = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
TO_BOARD_UUID = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
TO_HOST_UUID = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"

SMALLEST_PACKET_BYTES = 20
ANSWER_MS = 30_000
