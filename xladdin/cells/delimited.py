"""Delimited text, as spreadsheets and other programs save it in any country."""

import codecs
import csv
import io
import locale
import re
from collections.abc import Iterable
from itertools import islice
from typing import cast

from engine.errors import InputError
from xladdin.cells.area import padded, require_size
from xladdin.cells.values import CommaDecimal, EitherDecimal, PointDecimal, Rows

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;|,"  # the first wins a tie: a comma may be a decimal mark, and the others cannot
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 200_000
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


def delimited_rows(content: bytes, encoding: str | None = None) -> Rows:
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
    rows = _fields(text, separator)
    if not any(field.strip() for row in rows for field in row):
        raise InputError("the file is empty.")
    if "'" in text:
        rows = [[f[1:] if f.startswith("'") and _FORMULA.match(f) else f for f in row] for row in rows]
    table = padded(cast(Rows, rows))
    _note_decimal_marks(table, separator)
    return table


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


def _reader(text: str, separator: str) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _fields(text: str, separator: str) -> list[list[str]]:
    """A quotation mark that is never closed would swallow the rows after it, and is refused."""
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(f"{text}\n\0", separator))
    except csv.Error:
        rows.append([])
    if rows.pop() != ["\0"]:
        raise InputError('a quotation mark (") is never closed. Remove it or close it.', place=f"row {len(rows) + 1}")
    return rows


def _separator(sample: str) -> str:
    """The one that cuts the most whole numbers and labels out of the first lines."""

    def score(separator: str) -> tuple[int, int]:
        try:
            rows = [row for row in islice(_reader(sample, separator), _SAMPLE_LINES) if len(row) > 1]
        except csv.Error:
            return 0, 0
        return sum(_VALUE.fullmatch(field.strip()[:50]) is not None for row in rows for field in row), len(rows)

    best = max(_SEPARATORS, key=score)
    return " " if not score(best)[0] and score(" ")[0] > score(" ")[1] > score(best)[1] else best


def _note_decimal_marks(rows: Rows, separator: str) -> None:
    """Tag each field such as 1,234 with the mark that the other numbers of its column, or else of the file, prove."""
    texts = ["\n".join({row[j] for row in rows} - {None}) for j in range(len(rows[0]))]  # type: ignore[arg-type]
    doubtful = [j for j, text in enumerate(texts) if _EITHER_WAY.search(text)]
    proven = [{kind for kind, proof in _PROOFS.items() if proof.search(text)} for text in texts] if doubtful else []
    in_file = set().union(*proven)
    for j in doubtful:
        kinds = proven[j] or in_file
        if kinds or separator == ";":
            kind = next(iter(kinds)) if len(kinds) == 1 else EitherDecimal
            for row in rows:
                if isinstance(row[j], str) and _EITHER_WAY.match(str(row[j])):
                    row[j] = kind(row[j])
