"""Frames that no host has acknowledged, kept in files."""
