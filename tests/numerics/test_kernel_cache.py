"""Where kernels are kept on Windows, which is played by changing the platform's name once numba is loaded."""

import os
import shutil
import subprocess
import sys

from engine.numerics import compiled

SCRIPT = """
import sys, numba
platform, sys.platform = sys.platform, "win32"
from compiled import kernel
sys.platform = platform

@kernel
def double(x):
    return 2 * x

print(double.stats.cache_path)
"""


def test_kernels_go_to_the_users_folder_if_the_package_cannot_be_written_to(tmp_path):
    shutil.copy(compiled.__file__, tmp_path)
    (tmp_path / "script.py").write_text(SCRIPT, encoding="ascii")
    (tmp_path / "__pycache__").touch()  # a file in the way stops even an administrator
    environment = os.environ | {"LOCALAPPDATA": str(tmp_path / "local"), "NUMBA_CACHE_DIR": ""}
    line = [sys.executable, "-X", "utf8", tmp_path / "script.py"]
    outcome = subprocess.run(line, env=environment, capture_output=True, encoding="utf-8")
    assert outcome.stdout.startswith(str(tmp_path / "local" / "Tenorbook" / "kernels")), outcome.stderr


def test_a_package_that_can_be_written_to_keeps_its_kernels_and_no_probe(tmp_path):
    assert compiled.cache_folder(tmp_path / "__pycache__", tmp_path / "local") == ""
    assert [path.name for path in tmp_path.rglob("*")] == ["__pycache__"]
