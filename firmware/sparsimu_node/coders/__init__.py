"""Samples to windows, and windows to frames."""
