"""Turns, from a gyroscope worn any way up."""

from sparsimu.analysis.turns.detector import TurnDetector

__all__ = ["TurnDetector"]
