"""Every template by name, and the making of a calculated workbook from one."""

from collections.abc import Mapping

from engine.errors import InputError, suggestion
from xladdin.hosts.headless.recalculation import Recalculation
from xladdin.templates.gmmb import GMMB
from xladdin.templates.layout import Book
from xladdin.templates.smile import SMILE
from xladdin.templates.template import Input, Template

TEMPLATES = {template.name: template for template in (GMMB, SMILE)}


def template_named(name: str) -> Template:
    if name.lower() not in TEMPLATES:
        raise InputError(f'there is no template "{name}". {suggestion(name, TEMPLATES)}')
    return TEMPLATES[name.lower()]


def calculated(template: Template, inputs: Mapping[str, Input] | None = None) -> Recalculation:
    """The template on its sample inputs, less those that `inputs` replaces."""
    book = Book(template.name, template.title)
    template.build(book, template.defaults() | dict(inputs or {}))
    return Recalculation(book.closed())
