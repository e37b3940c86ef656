"""Constants of the Wi-Fi link (WIFI.md)."""

PORT = 7468
MOST_UNANSWERED = 8
BEAT_MS = 3000
ANSWER_MS = 8000
JOIN_MS = 15_000


def hostname(name: str) -> str:
    return "simu-" + name.lower().replace(".", "-").replace("_", "-").rstrip("-")
