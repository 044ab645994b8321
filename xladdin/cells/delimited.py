"""Delimited text, as spreadsheets and other programs save it in any country."""

import codecs
import csv
import locale
import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import cast

from engine.errors import InputError
from xladdin.cells.area import require_size
from xladdin.cells.values import Cell, CommaDecimal, EitherDecimal, PointDecimal, Rows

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
_AROUND = r"(?m)^[^\w\n.,]*(?:{})(?:[eE][-+]?[0-9]+)?[^\w\n.,]*(?:bps?)?$"
_EITHER_WAY = re.compile(_AROUND.format(r"[1-9][0-9]{0,2}[.,][0-9]{3}"))


def _proof(decimal: str, thousands: str) -> re.Pattern[str]:
    """A number that can only be read with this decimal mark."""
    plain = rf"(?![1-9][0-9]{{0,2}}{decimal}[0-9]{{3}}(?![0-9]))[0-9]*{decimal}[0-9]+"
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:{thousands}|[ '\xa0\u202f])[0-9]{{3}})+{decimal}[0-9]+"
    return re.compile(_AROUND.format(rf"{plain}|{grouped}|[1-9][0-9]{{0,2}}(?:{thousands}[0-9]{{3}}){{2,}}"))


_PROOFS: dict[type[str], re.Pattern[str]] = {PointDecimal: _proof(r"\.", ","), CommaDecimal: _proof(",", r"\.")}


def csv_text(text: str) -> str:
    """A user's text for a CSV field, behind an apostrophe if a spreadsheet would take it for a formula.

    `delimited_rows` takes that apostrophe off again.
    """
    return f"'{text}" if _FORMULA.match(text) else text


def delimited_rows(content: bytes, encoding: str | None = None) -> Iterator[list[Cell]]:
    """Every field as the text that was typed, so that an id such as 00123 keeps its zeros."""
    text = decoded(content, encoding).rstrip("\x1a\0 \r\n")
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
    """A field such as 1,234 is tagged with the decimal mark that its column, or else the file, proves."""
    proven, has_apostrophes = None, "'" in text
    for rows in _batches(text, separator):
        if has_apostrophes:
            rows = [[f[1:] if f.startswith("'") and _FORMULA.match(f) else f for f in row] for row in rows]
        for j in [j for j, column in enumerate(_columns(rows)) if _EITHER_WAY.search(column)]:
            proven = proven or _proven_marks(text, separator)
            kinds = proven[j] or set().union(*proven.values())
            if kinds or separator == ";":
                kind = next(iter(kinds)) if len(kinds) == 1 else EitherDecimal
                for row in rows:
                    if j < len(row) and _EITHER_WAY.match(row[j]):
                        row[j] = kind(row[j])
        yield from cast(Rows, rows)


def decoded(content: bytes, encoding: str | None = None) -> str:
    """By its byte-order mark; else as `encoding`; else as UTF-16 or UTF-8 if it is one; else in Windows' code page."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    if content.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    elif encoding is None and content[:400].count(0) > len(content[:400]) // 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    own = locale.getencoding()
    for candidate in [encoding] if encoding else ["utf-8", own if own.startswith("cp") else "cp1252", "latin-1"]:
        try:
            return content.decode(candidate).lstrip("\ufeff")
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f'the encoding "{encoding}" is not known. Name one such as utf-8 or cp1250.') from None
    raise InputError(f"it is damaged, or not text in {encoding}. Save it again as CSV in UTF-8.")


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


def _columns(rows: list[list[str]]) -> Iterator[str]:
    """Each column's distinct fields, a line each."""
    require_size(len(rows), len(rows) * max(map(len, rows), default=0))
    return ("\n".join(set(column)) for column in zip_longest(*rows, fillvalue=""))


def _proven_marks(text: str, separator: str) -> dict[int, set[type[str]]]:
    proven: dict[int, set[type[str]]] = {}
    for rows in _batches(text, separator):
        for j, column in enumerate(_columns(rows)):
            proven.setdefault(j, set()).update(kind for kind, proof in _PROOFS.items() if proof.search(column))
    return proven
