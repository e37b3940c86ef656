"""The benchmarks behind the docs' figures. Run as `python -m tools.benchmarks.SUBJECT.NAME`."""
