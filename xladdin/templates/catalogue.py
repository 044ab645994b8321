"""Every template by name, and the making of a calculated workbook from one."""

import importlib
import pkgutil
from collections.abc import Mapping

from engine.errors import InputError, suggestion
from xladdin.hosts.headless.recalculation import Recalculation
from xladdin.templates import books
from xladdin.templates.layout import Book
from xladdin.templates.template import Input, Template

TEMPLATES: dict[str, Template] = {
    module.name: importlib.import_module(f"{books.__name__}.{module.name}").TEMPLATE
    for module in pkgutil.iter_modules(books.__path__)
}


def template_named(name: str) -> Template:
    if name.lower() not in TEMPLATES:
        raise InputError(f'there is no template "{name}". {suggestion(name, TEMPLATES)}')
    return TEMPLATES[name.lower()]


def calculated(template: Template, inputs: Mapping[str, Input] | None = None) -> Recalculation:
    """The template on its sample inputs, less those that `inputs` replaces."""
    given = template.defaults() | dict(inputs or {})
    book = Book(template.name, template.title, {name: one.source for name, one in given.items()})
    template.build(book, given)
    return Recalculation(book.closed())
