"""Benchmarks. docs/benchmarks.md says how to run them and what they found."""

from wearline.workers.process import limit_threads

limit_threads()  # as in `wearline serve`, and so that processor time is that of one core
