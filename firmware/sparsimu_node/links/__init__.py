"""Byte streams to the host."""
