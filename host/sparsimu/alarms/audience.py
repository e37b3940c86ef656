"""Whom an alarm is for."""

from enum import Flag, auto


class Audience(Flag):
    PROGRAMS = auto()
    CARERS = auto()
    ESCALATION = auto()
    PEOPLE = CARERS | ESCALATION
