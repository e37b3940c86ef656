"""Rises from a seat, from an accelerometer on the trunk, worn any way up."""

from sparsimu.analysis.rises.detector import RiseDetector

__all__ = ["RiseDetector"]
