"""The decorators that compile kernels and cache them on disk."""

import os
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def cache_folder(beside_source: Path, local_data: Path) -> str:
    """Where numba must be told to keep the kernels, or nothing if it may write beside their source."""
    probe = beside_source / f"{os.getpid()}.probe"
    try:
        beside_source.mkdir(exist_ok=True)
        probe.write_bytes(b"")
        probe.unlink()
    except OSError:
        return str(local_data / "Tenorbook" / "kernels")
    return ""


# On Windows numba's own test of a folder, a temporary file, is tried again without end if the folder is read-only.
if sys.platform == "win32" and not numba.config.CACHE_DIR:
    _local_data = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    if _folder := cache_folder(Path(__file__).with_name("__pycache__"), _local_data):
        os.environ["NUMBA_CACHE_DIR"] = _folder
        numba.config.reload_config()


@cache
def _fingerprint(module_name: str) -> int:
    """A checksum of a module's source and of every module whose kernels it has imported."""
    module = sys.modules[module_name]
    callees = {value.py_func.__module__ for value in vars(module).values() if hasattr(value, "py_func")}
    inherited = [_fingerprint(name) for name in sorted(callees - {module_name})]
    return zlib.crc32(Path(str(module.__file__)).read_bytes() + repr(inherited).encode())


def _compile(function: F, **options: bool) -> F:
    # Numba checks only a kernel's own file, so it would keep running an outdated callee after an upgrade.
    # The qualified name is part of its cache file's name.
    function.__qualname__ += f"_{_fingerprint(function.__module__):08x}"
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"}, **options)
    return cast(F, compiler(function))


def kernel(function: F) -> F:
    """Compile on first use. Kernels release the interpreter lock and keep IEEE semantics but for fused multiply-add."""
    return _compile(function)


def subroutine(function: F) -> F:
    """A kernel that allocates and returns no array, and so need not count references to those it is lent."""
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """A subroutine that is merged into its callers, so that their loops can vectorise."""
    return _compile(function, _nrt=False, forceinline=True)
