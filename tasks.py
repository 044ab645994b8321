"""Set up `.venv` if need be, then do one job. It needs only Python 3.11 or later.

python tasks.py run     recalculate workbooks/gmmb.xlsx and print its results
python tasks.py test    run the tests; further arguments go to pytest
python tasks.py check   run ruff, mypy and import-linter
python tasks.py bench   run the benchmarks
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
JOBS = {
    "run": [["tenorbook", "run", "workbooks/gmmb.xlsx"]],
    "test": [["python", "-m", "pytest"]],
    "check": [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"]],
    "bench": [["python", "-m", "benchmarks"]],
}


def call(program: str, *arguments: str) -> None:
    if status := subprocess.call([str(PROGRAMS / program), *arguments], cwd=ROOT):
        sys.exit(status)


def set_up(requirement: str) -> None:
    """Install, unless that has been done since pyproject.toml last changed."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + requirement.encode()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if not stamp.exists():
        print("Installing into .venv. The first calculation then compiles its kernels, once.", flush=True)
        if not (ENVIRONMENT / "pyvenv.cfg").exists():
            venv.create(ENVIRONMENT, with_pip=True)
        call("python", "-m", "pip", "install", "--quiet", "--editable", requirement)
        stamp.touch()


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in JOBS:
        sys.exit(__doc__)
    set_up("." if sys.argv[1] == "run" else ".[dev]")
    for command in JOBS[sys.argv[1]]:
        call(*command, *sys.argv[2:])


if __name__ == "__main__":
    main()
