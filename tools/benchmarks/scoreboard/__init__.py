"""How well the shipped models judge real motion."""
