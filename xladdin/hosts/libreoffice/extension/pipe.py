"""The extension's end of the pipe to our interpreter."""

from __future__ import annotations

import contextlib
import json
import subprocess
import threading
from typing import Any


class Failed(Exception):
    """A call gave no result. Calc shows #VALUE!."""


class Pipe:
    """The process starts at the first call, and again after it has died."""

    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._process: Any = None
        self._lock = threading.Lock()

    def call(self, name: str, arguments: list[Any]) -> Any:
        with self._lock:
            try:
                reply = self._exchange(json.dumps([name, arguments]))
            except (OSError, ValueError):
                self.close()
                raise Failed(f"{name}: {self._command[0]} did not answer. Run `tenorbook doctor`.") from None
        if "failure" in reply:
            raise Failed(reply["failure"])
        return reply["rows"]

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            with contextlib.suppress(OSError):
                self._process.communicate()
            self._process = None

    def _exchange(self, request: str) -> Any:
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self._process.stdin.write(request.encode("ascii") + b"\n")
        self._process.stdin.flush()
        return json.loads(self._process.stdout.readline())
