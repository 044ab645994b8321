"""The built file, read from outside."""

import inspect
import io
import posixpath
import re
import subprocess
import sys
import zipfile

import pytest
from lxml import etree
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter._parse import parse_module
from pyopenvba.interpreter._preprocess import strip_directives

from tests.support.stand_in import RUNTIME, built
from xladdin import udfs
from xladdin.addin.buttons import BUTTONS
from xladdin.addin.wrappers import literal
from xladdin.addin.xlam import build_xlam
from xladdin.udfs.registry import FUNCTIONS

PLATFORMS = {"64-bit": {}, "32-bit": {"Win64": False}, "Mac": {"Mac": True}}
# What the 2009 ribbon schema allows, of the elements that we use.
_LOOK = {"id", "label", "imageMso", "size", "screentip", "supertip", "tag"}
RIBBON = {
    "customUI": (set(), {"ribbon"}),
    "ribbon": (set(), {"tabs"}),
    "tabs": (set(), {"tab"}),
    "tab": ({"id", "label"}, {"group"}),
    "group": ({"id", "label"}, {"button", "menu"}),
    "menu": (_LOOK, {"button"}),
    "button": (_LOOK | {"onAction"}, set()),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("built") / "tenorbook.xlam"
    path.write_bytes(built())
    return path


@pytest.fixture(scope="module")
def modules(path):
    with ExcelFile(path) as file:
        assert file.validate() == []
        return {module.name: module for module in file.vba_project().modules}


def test_the_same_settings_give_the_same_file():
    assert build_xlam(RUNTIME) == built()


def test_static_analysis_finds_no_error(path):
    line = [sys.executable, "-m", "pyvbaanalysis", "--fail-level", "error", path]
    outcome = subprocess.run(line, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr


@pytest.mark.parametrize("platform", PLATFORMS)
def test_every_block_is_closed_on_every_platform(modules, platform):
    sources = [
        strip_directives(m.source, constants=PLATFORMS[platform]).replace("WithEvents ", "") for m in modules.values()
    ]
    for source in sources:
        parse_module(source, name="module", kind="class")
    for ending in ("End If", "Next i", "End Function"):  # the check can fail
        with pytest.raises(Exception, match="line"):
            parse_module(modules["TenorbookCalls"].source.replace(ending, "", 1), name="module", kind="class")


def test_the_source_keeps_to_vbas_limits(modules):
    for module in modules.values():
        assert module.source.isascii() and "{{" not in module.source
        assert max(map(len, module.source.splitlines())) < 1024
        assert not re.search(r"(.* _\r\n){25}", module.source)


def test_every_wrapper_matches_its_python_signature(modules):
    wrappers = re.findall(r"Public Function (\w+)\((.*)\) As Variant\r\n(.*)\r\n", modules["TenorbookFunctions"].source)
    assert [name for name, _, _ in wrappers] == list(FUNCTIONS)
    for name, declared, body in wrappers:
        parameters = re.findall(r"(Optional )?(\w+) As Variant", declared)
        expected = [(p.default is None, p.name) for p in inspect.signature(getattr(udfs, name)).parameters.values()]
        assert [(bool(optional), word.removesuffix("_")) for optional, word in parameters] == expected
        assert body.strip() == f'{name} = TenorbookHost.Result("{name}", Array({", ".join(w for _, w in parameters)}))'
        assert not re.fullmatch(r"[A-Z]{1,3}[0-9]+", name)


def test_the_package_is_whole():
    package = zipfile.ZipFile(io.BytesIO(built()))
    parts = set(package.namelist())
    documents = {part: etree.fromstring(package.read(part)) for part in parts if not part.endswith(".bin")}
    types = documents["[Content_Types].xml"]
    named, suffixes = set(types.xpath("*/@PartName")), set(types.xpath("*/@Extension"))
    assert {name[1:] for name in named} <= parts
    assert all(f"/{part}" in named or part.rpartition(".")[2] in suffixes for part in parts)
    assert "application/vnd.ms-excel.addin.macroEnabled.main+xml" in types.xpath("*/@ContentType")
    targets = {
        posixpath.normpath(posixpath.join(part.rpartition("_rels/")[0], target))
        for part in parts
        if part.endswith(".rels")
        for target in documents[part].xpath("*/@Target")
    }
    assert targets == {part for part in parts if not part.endswith((".rels", "Types].xml"))}


def test_the_ribbon_is_valid_and_every_callback_exists(modules):
    root = etree.fromstring(zipfile.ZipFile(io.BytesIO(built())).read("customUI/customUI14.xml"))
    assert root.tag == "{http://schemas.microsoft.com/office/2009/07/customui}customUI"
    for element in root.iter():
        attributes, children = RIBBON[etree.QName(element).localname]
        assert set(element.attrib) <= attributes and {etree.QName(child).localname for child in element} <= children
        assert all(0 < len(value) <= 1024 for value in element.attrib.values())
    identifiers = root.xpath("//@id")
    assert len(set(identifiers)) == len(identifiers) and all(re.fullmatch(r"[a-z]\w+", name) for name in identifiers)
    assert all({"imageMso", "supertip"} <= set(control.attrib) for control in root.xpath("/*/*/*/*/*/*"))
    for callback in set(root.xpath("//@onAction")):
        assert f"Public Sub {callback}(control As Object)" in modules["TenorbookEntry"].source
    tags = {f"{key}:{item}".rstrip(":") for key, button in BUTTONS.items() for item in button.items or [""]}
    assert sorted(root.xpath("//*[@onAction]/@tag")) == sorted(tags)


@pytest.mark.parametrize("text", ['C:\\Zoë "Ω" & co\\', "", "中" * 200, "a\U0001f600"])
def test_any_path_survives_as_a_vba_literal(text):
    excel = ExcelApplication()
    excel.add_module(f"Function Text()\n    Text = {literal(text)}\nEnd Function")
    assert excel.run("Text").encode("utf-16", "surrogatepass") == text.encode("utf-16")
    assert max(map(len, literal(text).splitlines())) < 1000


def test_a_formula_can_reach_nothing_but_the_wrappers_and_a_dialog(modules):
    """Any function of a standard module can be called from a cell, and so can a declared one."""
    standard = "".join(module.source for module in modules.values() if module.kind.name == "standard")
    assert set(re.findall(r"^(?:Public |Private )?Function (\w+)", standard, re.MULTILINE)) == {
        *FUNCTIONS,
        "TenorbookDialog",
    }
    assert "Declare" not in standard
    assert not re.search(r"\b(Shell|Environ|CreateObject|cmd\.exe)\b", "".join(m.source for m in modules.values()))
