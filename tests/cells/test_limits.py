"""Past each stated limit the refusal is clear, and comes before the memory for the work is asked for."""

import io
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from engine import InputError
from tests.cells.forms import as_workbook
from tests.support.markets import CONTRACT, FLAT, G2, ROOT, SVLMM, block
from xladdin import udfs
from xladdin.cells.files import read_table_file

_UNDER_A_CAP = """
import resource, sys, pytest
import xladdin.udfs, scipy.interpolate, scipy.optimize, openpyxl
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**30, held + 2**30))
sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", sys.argv[1]]))
"""


def curve(heading, nodes):
    return [["Maturity", heading], *([20 * k / nodes, 0.02] for k in range(1, nodes + 1))]


PAST_A_LIMIT = {
    "100,000, in": lambda: udfs.CALIBRATE_G2(FLAT, [["Normal vol", *range(1, 301)], *[[1, *[0.007] * 300]] * 334]),
    "paths": lambda: udfs.GMMB_VALUE(FLAT, G2, CONTRACT, None, "paths=100000002"),
    r"term is 28, .* 27.39": lambda: udfs.GMMB_VALUE(FLAT, G2, block(CONTRACT, term=28, periods_per_year=365)),
    "terms": lambda: udfs.COS_PRICE(FLAT, SVLMM, 5, 10, None, None, "terms=262145"),
    "over 1,000,000 cells. Ask": lambda: udfs.SWAP_RATE(FLAT, np.ones((1001, 1)), np.ones((1, 1000))),
    "over 1,000,000 cells. Select": lambda: udfs.CURVE_DISCOUNT(FLAT, np.ones((1001, 1000))),
    "20,000,000 payments": lambda: udfs.SWAP_RATE(FLAT, np.ones((100, 1)), np.full((1, 100), 300), "frequency=12"),
    "40,000,000 cells": lambda: udfs.CURVE_DISCOUNT([[1] * 20_000, *[[1]] * 20_000], 1),
    "1,000 swaps": lambda: udfs.CURVE_DISCOUNT(curve("Par rate", 1001), 1),
    "2,000 maturities": lambda: udfs.SMITH_WILSON(curve("Zero rate (annual)", 2001), 0.03, 20),
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_a_call_past_a_limit_names_it(limit):
    with pytest.raises(InputError, match=limit):
        PAST_A_LIMIT[limit]()


def test_a_file_past_a_limit_is_refused_unread(tmp_path):
    book = bytearray(as_workbook({"Data": FLAT}))
    struct.pack_into("<I", book, book.index(b"PK\x01\x02") + 24, 1_000_000_001)  # the first part's unpacked size
    path = tmp_path / "file"
    for content, limit in (
        (book, "unpacks to more than the limit of 1,000 MB"),
        (b"1\n" * 2_000_002, "2,000,000 rows"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=limit):
            read_table_file(path)
    with path.open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(InputError, match="500 MB"):
        read_table_file(path)


def test_a_part_is_not_unpacked_beyond_the_size_that_it_declares(tmp_path):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_rels/.rels", b" " * 10**7)
    book = bytearray(buffer.getvalue())
    struct.pack_into("<I", book, book.index(b"PK\x01\x02") + 24, 100)
    (tmp_path / "file").write_bytes(book)
    with pytest.raises(InputError, match="damaged"):
        read_table_file(tmp_path / "file")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_all_these_refusals_fit_in_a_gigabyte():
    assert subprocess.run([sys.executable, "-c", _UNDER_A_CAP, __file__], cwd=ROOT, check=False).returncode == 0
