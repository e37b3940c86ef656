"""How well the models judge real motion: `python -m tools.benchmarks.scoreboard`.

To add an analyser, write a function from a `Bench` to `Rows`, list it in `TABLES`, and put its
marker in a page under docs/evidence.
"""
