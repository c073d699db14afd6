"""Measure Wearline beside its peers, and print the table of docs/benchmarks.md."""

import argparse
import platform
import re
import signal
import sys
import time
from importlib.metadata import distributions
from pathlib import Path

import psutil
import pytest

from benchmarks import (
    accuracy,
    coverage,
    deciding,
    evaluating,
    fitting,
    fleet,
    forecasting,
    searching,
    servers,
    survey,
    systems,
)
from benchmarks.measure import HEAD, Row
from wearline import __version__
from wearline.settings import usable_cores
from wearline.workers import kernels

TABLE = {
    "decide": deciding.throughput,
    "decide-real": deciding.real_wear,
    "decide-busy": deciding.under_load,
    "batch": deciding.batch,
    "evaluate": evaluating.numeric,
    "inspect": evaluating.inspect_and_replace,
    "simulate": evaluating.simulator,
    "adaptive": searching.adaptive,
    "age": searching.age_replacement,
    "fit": fitting.gamma,
    "forecast": forecasting.beside_surpyval,
    "spread": servers.spread,
    "jobs": servers.jobs,
}
ON_REQUEST = {
    "errors": accuracy.stated_errors,
    "optima": accuracy.optima,
    "fit-coverage": coverage.of_intervals,
    "fit-real-wear": coverage.of_real_wear,
    "fit-files": fitting.files,
    "fit-real-files": fitting.real_wear,
    "systems": systems.growth,
    "fleet": fleet.growth,
    "fleet-postgresql": fleet.on_postgresql,
    "million": fleet.million,
    "survey": survey.survey,
    "survey-postgresql": survey.on_postgresql,
}
PACKAGES = "numpy scipy numba pydantic fastapi uvicorn celery relife repyability surpyval"


def setting():
    """The machine and the versions."""
    info = Path("/proc/cpuinfo")
    found = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    installed = {package.name.lower(): package.version for package in distributions()}
    versions = [f"{name} {installed[name]}" for name in PACKAGES.split() if name in installed]
    return (
        f"{found.group(1) if found else platform.processor()}, {usable_cores()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}; load average "
        f"{psutil.getloadavg()[0]:.1f} at the start.\nWearline {__version__}, Python "
        f"{platform.python_version()}, {', '.join(versions)}."
    )


def main():
    every = TABLE | ON_REQUEST
    listed = "\n".join(f"  {name:18}{rows.__doc__}" for name, rows in every.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=__doc__,
        epilog=f"rows:\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("rows", nargs="*", help=f"default: all but {', '.join(ON_REQUEST)}")
    names = parser.parse_args().rows or list(TABLE)
    if unknown := [name for name in names if name not in every]:
        parser.error(f"There is no row {unknown[0]}. Choose from {', '.join(every)}.")
    print(f"{setting()}\n\n{HEAD}", flush=True)
    # As on Ctrl-C, so that the servers, which have sessions of their own, are ended too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    kernels.load()
    started = time.perf_counter()
    for name in names:
        try:
            for row in every[name]():
                print(row, flush=True)
        except pytest.skip.Exception as missing:  # how tests.support reports an absent program
            print(Row(name, f"not measured: {missing}"), flush=True)
    print(f"\nThat took {time.perf_counter() - started:.0f} s.", file=sys.stderr)


if __name__ == "__main__":
    main()
