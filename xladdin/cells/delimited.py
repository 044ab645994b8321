"""Delimited text, as spreadsheets and other programs save it in any country."""

import codecs
import csv
import locale
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import cast

from engine.errors import InputError
from xladdin.cells.area import require_size
from xladdin.cells.decimal_marks import marked
from xladdin.cells.values import Cell, Rows

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;|,"  # the first wins a tie: a comma may be a decimal mark, and the others cannot
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 200_000
_BATCH = 10_000
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_VALUE = re.compile(r"[-+−(]?[0-9.,]*[0-9] ?[a-zA-Z%)]{0,6}")
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_BEYOND_ASCII = re.compile(r"[^\0-\x7f\ufffd]")
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|(?:[\x81-\x9f][\x40-\x7e]){3}")


def csv_text(text: str) -> str:
    """A user's text for a CSV field, behind an apostrophe if a spreadsheet would take it for a formula.

    `delimited_rows` takes that apostrophe off again.
    """
    return f"'{text}" if _FORMULA.match(text) else text


def delimited_rows(content: bytes, encoding: str | None = None, keeps_text: bool = False) -> Iterator[list[Cell]]:
    """Every field as the text that was typed, so that an id such as 00123 keeps its zeros."""
    text = decoded(content, encoding, keeps_text).rstrip("\x1a\0 \r\n")
    if "\0" in text:
        raise InputError("it is not a text file or an .xlsx workbook. Save it as CSV or .xlsx.")
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:_SAMPLE_CHARACTERS])
    lines = max(text.count("\n"), text.count("\r"))
    require_size(lines, lines + text.count(separator))
    if not re.search(rf'[^\s"{re.escape(separator)}]', text):
        raise InputError("the file is empty.")
    return _rows(text, separator)


def _rows(text: str, separator: str) -> Iterator[list[Cell]]:
    has_apostrophes = "'" in text
    for rows in marked(lambda: cast(Iterator[Rows], _batches(text, separator)), commas_likely=separator == ";"):
        yield from ([_unguarded(field) for field in row] for row in rows) if has_apostrophes else rows


def _unguarded(field: Cell) -> Cell:
    return field[1:] if isinstance(field, str) and field.startswith("'") and _FORMULA.match(field) else field


def decoded(content: bytes, encoding: str | None = None, keeps_text: bool = False) -> str:
    """By its byte-order mark; else as `encoding`; else as UTF-16 or UTF-8 if it is one; else in Windows' code page.

    Numbers read alike in every code page. If the reader `keeps_text`, one that is plainly not ours must be named.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    if encoding is None and content[:400].count(0) > len(content[:400]) // 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    if encoding is None and not content.startswith(codecs.BOM_UTF8) and not _is_mostly_utf8(content):
        page = own if (own := locale.getencoding()).startswith("cp") else "cp1252"
        if keeps_text and page == "cp1252" and _OTHER_SCRIPT.search(content):
            raise InputError("its text is in a code page that it does not name. Give --encoding, such as cp1251.")
        return content.decode(page, "replace")
    if encoding is None or content.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    try:
        # A stray byte in a note does no harm, and one in a number makes it unreadable.
        return content.decode(encoding, "replace" if encoding == "utf-8" and not keeps_text else "strict").lstrip(
            "\ufeff"
        )
    except LookupError:
        raise InputError(f'the encoding "{encoding}" is not known. Name one such as utf-8 or cp1250.') from None
    except ValueError:
        raise InputError(f"it is damaged, or not text in {encoding}. Save it again in UTF-8.") from None


def _is_mostly_utf8(content: bytes) -> bool:
    text = "" if content.isascii() else content.decode("utf-8", "replace")
    faults = text.count("\ufffd")
    return not faults or sum(1 for _ in islice(_BEYOND_ASCII.finditer(text), faults + 1)) > faults


def _reader(text: str, separator: str, last: str = "") -> Iterator[list[str]]:
    lines = chain((line[0] for line in _LINE.finditer(text)), last)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _batches(text: str, separator: str) -> Iterator[list[list[str]]]:
    """A quotation mark that is never closed would swallow the rows after it, and the end mark with them."""
    reader, done = _reader(text, separator, last="\0"), 0
    while True:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, _BATCH))
        except csv.Error:  # a field of over 131,072 characters
            rows.append(["\0\0"])
        require_size(len(rows), len(rows) * max(map(len, rows)))
        if rows[-1] == ["\0"]:
            yield rows[:-1]
            return
        done += len(rows)
        if rows[-1] and "\0" in rows[-1][-1]:
            cause = 'a quotation mark (") is never closed, or a field is far too long. Remove it or close it.'
            raise InputError(cause, place=f"row {done}")
        yield rows


def _separator(sample: str) -> str:
    """The one that cuts the most whole numbers and labels out of the first lines, and leaves no surer one in them."""

    def score(separator: str) -> tuple[int, int]:
        try:
            rows = [row for row in islice(_reader(sample, separator), _SAMPLE_LINES) if len(row) > 1]
        except csv.Error:
            return 0, 0
        values = sum(_VALUE.fullmatch(" ".join(field[:50].split())) is not None for row in rows for field in row)
        surer = _SEPARATORS.partition(separator)[0].replace(",", "")
        uncut = sum(any(mark in field.strip() for mark in surer) for row in rows for field in row)
        return max(values - uncut, 0), len(rows)

    best = max(_SEPARATORS, key=score)
    return " " if not score(best)[0] and score(" ")[0] > score(" ")[1] > score(best)[1] else best
