import shlex
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from engine import InputError
from tests.support.harness import tenorbook
from tests.support.libreoffice import isolated_unopkg
from tests.support.markets import ROOT
from xladdin.addin import doctor, mac
from xladdin.addin.computer import Computer, encodable
from xladdin.addin.installation import install, uninstall
from xladdin.addin.xlam import Runtime


@pytest.fixture
def pc(tmp_path, monkeypatch):
    """A Windows PC as far as files go, with an Excel and no policy against add-ins."""
    folder = tmp_path / "Zoë O'Hara"
    folder.mkdir()
    for bits in (32, 64):
        (folder / f"xlwings{bits}-1.0.dll").touch()
    monkeypatch.setattr(
        doctor, "registry", lambda hive, key, value: "Excel.Application.16" if "CurVer" in key else None
    )
    monkeypatch.setattr(doctor, "_interpreter", lambda computer: doctor.Finding("Python"))
    monkeypatch.setattr(doctor, "find_spec", lambda name: name)
    return Computer(
        "win32", sys.executable, "", Runtime(sys.executable, "1.0", str(folder)), folder / "Excel" / "XLSTART"
    )


def _problems(computer):
    return [f"{piece}: {remedy}" for piece, remedy in doctor.findings(computer) if remedy]


def test_install_upgrade_and_uninstall_touch_only_our_file(pc):
    (missing,) = _problems(pc)
    assert "tenorbook.xlam is missing: Run `tenorbook install`" in missing
    list(install(pc))
    assert _problems(pc) == []
    (pc.startup / "PERSONAL.XLSB").write_bytes(b"mine")
    upgraded = replace(pc, runtime=replace(pc.runtime, python="elsewhere"))
    assert "another version or another Python" in _problems(upgraded)[0]
    list(install(upgraded))
    assert _problems(upgraded) == []
    assert len(list(uninstall(pc))) == 1 and list(uninstall(pc)) == []
    assert [path.name for path in pc.startup.parent.rglob("*") if path.is_file()] == ["PERSONAL.XLSB"]


def test_a_running_excel_stops_only_a_change_and_the_old_add_in_stays_whole(pc, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    list(install(pc))
    before = (pc.startup / "tenorbook.xlam").read_bytes()
    monkeypatch.setattr(Path, "replace", locked)
    assert "up to date" in next(install(pc))
    with pytest.raises(InputError, match="Close every Excel window"):
        list(install(replace(pc, runtime=replace(pc.runtime, python="elsewhere"))))
    assert [path.read_bytes() for path in pc.startup.parent.rglob("*") if path.is_file()] == [before]


def test_doctor_names_each_missing_piece_and_its_remedy(pc, monkeypatch):
    list(install(pc))
    Path(pc.runtime.library_folder, "xlwings32-1.0.dll").unlink()
    monkeypatch.setattr(doctor, "find_spec", lambda name: None)
    monkeypatch.setattr(doctor, "registry", lambda hive, key, value: 1 if value == "RequireAddinSig" else None)
    store = replace(pc, base_folder="C:\\Program Files\\WindowsApps\\PythonSoftwareFoundation.Python.3.12")
    expected = [
        "python.org",
        "pywin32 is missing: Run `pip",
        "32-bit Excel, is missing",
        "not installed",
        "only signed",
    ]
    assert [text in problem for text, problem in zip(expected, _problems(store), strict=True)] == [True] * 5
    with pytest.raises(InputError, match="Microsoft Store"):
        list(install(store))


def test_doctor_really_starts_the_interpreter(tmp_path):
    here = Computer("linux", sys.executable, "", Runtime("", "", ""))
    assert _problems(here) == ["No spreadsheet program: Install LibreOffice 25.2 or later, or use `tenorbook run`."]
    assert "does not start" in _problems(replace(here, python=str(tmp_path / "gone")))[0]


def test_a_path_outside_the_code_page_uses_its_short_name_or_is_refused():
    assert encodable(["C:\\Zoë", "C:\\ZO~1"], "cp1252") == "C:\\Zoë"
    assert encodable(["C:\\Łukasz", "C:\\UKASZ~1"], "cp1252") == "C:\\UKASZ~1"
    with pytest.raises(InputError, match="plain name"):
        encodable(["C:\\Łukasz", ""], "cp1252")


def test_a_mac_gets_a_script_that_quotes_its_python_and_is_told_of_the_limit(pc):
    python = '/Users/Zoë O\'Hara/"py"/python'
    computer = replace(pc, platform="darwin", python=python, scripts=pc.startup.parent / "Scripts")
    assert "cannot call Python from a formula" in list(install(computer))[-1]
    line = (computer.scripts / mac.SCRIPT).read_text(encoding="utf-16").partition('script "')[2].rpartition('" &')[0]
    assert shlex.split(line.replace('\\"', '"')) == [python, "-E", "-P", "-m", "xladdin.addin.mac"]


def test_build_only_writes_both_add_ins_on_any_system(tmp_path):
    assert not tenorbook("install", "--build-only", tmp_path / "new folder")
    assert [(p.name, zipfile.ZipFile(p).testzip()) for p in sorted((tmp_path / "new folder").iterdir())] == [
        ("tenorbook.oxt", None),
        ("tenorbook.xlam", None),
    ]


@pytest.mark.slow
def test_a_real_libreoffice_takes_the_extension_an_upgrade_and_its_removal(tmp_path):
    computer = isolated_unopkg(tmp_path)
    assert "does not have the extension" in _problems(computer)[0]
    list(install(replace(computer, python="elsewhere")))
    assert "another version or another Python" in _problems(computer)[0]
    list(install(computer))
    assert _problems(computer) == []
    assert list(uninstall(computer)) == ["LibreOffice: removed the extension."] and list(uninstall(computer)) == []


_LEFT_TO_COMPILE = """
import gc
from numba.core.registry import CPUDispatcher
from tests.examples import EXAMPLES
from xladdin import udfs
from xladdin.addin.kernels import warm_ups

def loaded():
    kernels = [k for k in gc.get_objects() if type(k) is CPUDispatcher and k.__module__.startswith("engine")]
    return {(k.__module__, k.__name__, str(s)) for k in kernels for s in k.signatures}

for warm_up in warm_ups():
    warm_up()
before = loaded()
for name, arguments in EXAMPLES.items():
    getattr(udfs, name)(*arguments)
print(len(before) > 0, sorted(loaded() - before))
"""


@pytest.mark.slow
def test_install_leaves_no_kernel_for_a_formula_to_compile():
    outcome = subprocess.run([sys.executable, "-c", _LEFT_TO_COMPILE], cwd=ROOT, capture_output=True, text=True)
    assert (outcome.stdout, outcome.stderr) == ("True []\n", "")
