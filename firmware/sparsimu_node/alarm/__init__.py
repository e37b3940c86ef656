"""The board's own fall detector, buzzer and button."""
