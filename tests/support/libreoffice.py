"""A real LibreOffice with our extension installed, in a profile of its own."""

import contextlib
import json
import os
import re
import secrets
import shutil
import signal
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from xladdin.addin.computer import this_computer
from xladdin.addin.installation import install


def _unavailable(reason):
    """CI sets the variable, so that these tests cannot be skipped there."""
    (pytest.fail if os.environ.get("TENORBOOK_REQUIRE_LIBREOFFICE") else pytest.skip)(reason)


@cache
def _programs():
    """The folder of LibreOffice's programs, and a Python that has UNO."""
    found = shutil.which("soffice")
    if not found:
        _unavailable("LibreOffice is not installed")
    version = re.search(r"(\d+)\.(\d+)", subprocess.run([found, "--version"], capture_output=True, text=True).stdout)
    if not version or tuple(map(int, version.groups())) < (25, 2):
        _unavailable("LibreOffice is older than 25.2")
    folder = Path(found).resolve().parent
    for python in filter(None, (shutil.which("python", path=folder), shutil.which("python3", path=os.defpath))):
        if subprocess.run([python, "-E", "-c", "import uno"], capture_output=True).returncode == 0:
            return folder, python
    _unavailable("LibreOffice has no Python (on Debian, python3-uno)")


def isolated_unopkg(folder):
    """unopkg gives root no per-user install, so the shared extensions are moved into the test's folder."""
    profile = [f"-env:{name}={(folder / name).as_uri()}" for name in ("UserInstallation", "UNO_SHARED_PACKAGES")]
    unopkg = str(_programs()[0] / "unopkg")
    return replace(this_computer(), startup=None, scripts=None, unopkg=unopkg, unopkg_scope=("--shared", *profile))


class Calc:
    """Its methods are those of `calc_driver.Driver`."""

    def __init__(self, driver):
        self._driver = driver

    def __getattr__(self, action):
        def request(*arguments):
            arguments = [a.as_uri() if isinstance(a, Path) else a for a in arguments]
            print(json.dumps([action, arguments]), file=self._driver.stdin, flush=True)
            reply = json.loads(self._driver.stdout.readline())
            assert "error" not in reply, reply["error"]
            return reply["value"]

        return request


@contextlib.contextmanager
def running_calc(folder, working_folder):
    programs, python = _programs()
    computer = isolated_unopkg(folder)
    list(install(computer))
    profile = computer.unopkg_scope[1:]
    pipe = f"tenorbook{secrets.token_hex(6)}"
    office = subprocess.Popen(
        [programs / "soffice", *profile, "--headless", "--norestore", f"--accept=pipe,name={pipe};urp;"],
        cwd=working_folder,
        start_new_session=True,
        env=os.environ | {"PATH": os.defpath},  # another python3 on the path would break LibreOffice's own
    )
    script = Path(__file__).with_name("calc_driver.py")
    driver = subprocess.Popen([python, "-E", script, pipe], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    try:
        yield Calc(driver)
    finally:
        with contextlib.suppress(subprocess.TimeoutExpired):
            driver.communicate(timeout=60)
            office.wait(60)
        driver.kill()
        if office.poll() is None:  # `soffice` only launches the real program
            os.killpg(office.pid, signal.SIGKILL) if hasattr(os, "killpg") else office.kill()
