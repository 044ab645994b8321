"""The function reference as a web page, which needs no network."""

import re
import tempfile
from pathlib import Path

from markdown_it import MarkdownIt

import engine
from xladdin.reference import reference
from xladdin.udfs.registry import FUNCTIONS

_STYLE = (
    "body{font:16px/1.5 Calibri,sans-serif;max-width:60em;margin:2em auto;padding:0 1em}h1,h2,h3{color:#1F3552}"
    "table{border-collapse:collapse;margin:1em 0}td,th{border:1px solid #D9D9D9;padding:.2em .6em;text-align:left}"
)


def help_page() -> Path:
    """Writes it to a temporary folder."""
    entries = reference()[reference().index("\n## ") :]
    contents = " · ".join(f"[{name}](#{name})" for name in sorted(FUNCTIONS))
    about = "Arguments in brackets may be left out. If a function shows an error, `EXPLAIN_ERROR` says why."
    text = f"# Tenorbook {engine.__version__}\n\n{about}\n\n{contents}\n" + re.sub(
        r"\[([^]]+)\]\([^)]+\.md[^)]*\)", r"\1", entries
    )
    body = re.sub(r"<h3>(\w+)", r'<h3 id="\1">\1', MarkdownIt("js-default").render(text))
    page = Path(tempfile.mkdtemp(prefix="tenorbook-"), "help.html")
    head = f'<!doctype html><meta charset="utf-8"><title>Tenorbook</title><style>{_STYLE}</style>'
    page.write_text(head + body, encoding="utf-8")
    return page
