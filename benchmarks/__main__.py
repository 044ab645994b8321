"""Print every benchmark, or those whose names contain an argument, as a Markdown table."""

import importlib
import os
import pkgutil
import platform
import sys
from importlib.metadata import version
from pathlib import Path

import benchmarks

BENCHMARKS = [
    benchmark
    for module in pkgutil.iter_modules(benchmarks.__path__)
    if module.name != "__main__"
    for benchmark in getattr(importlib.import_module(f"benchmarks.{module.name}"), "BENCHMARKS", ())
]


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    return next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.processor())


def main() -> int:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "QuantLib"))
    print(f"{_processor()}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}\n")
    print("| Work | Ours | Beside | Outcome | Accuracy |\n| --- | --- | --- | --- | --- |")
    missed = False
    for benchmark in BENCHMARKS:
        if any(word in f"{benchmark.__module__}.{benchmark.__name__}" for word in sys.argv[1:] or [""]):
            for line in benchmark():
                outcome = line.outcome + (" **missed**" if line.met is False else "")
                print(f"| {line.work} | {line.ours} | {line.peer} | {outcome} | {line.accuracy} |", flush=True)
                missed |= line.met is False
    return int(missed)


sys.exit(main())
