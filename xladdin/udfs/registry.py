"""One definition per sheet function. Every host and the reference page are generated from these."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, get_args

from engine.errors import InputError
from xladdin.cells.area import as_rows
from xladdin.cells.cache import ContentCache
from xladdin.cells.options import Options
from xladdin.cells.values import Rows, is_blank


class Reader:
    """The annotation that says how an argument's cells are read, and gives its help.

    An argument that points at nothing but blank cells is refused, unless it takes `blanks`.
    """

    def __init__(self, read: Callable[[Rows], Any], help: str, blanks: bool = False) -> None:
        self.help = help
        self._blanks = blanks
        self._read = read
        self._remembered = ContentCache(self._from_cells)

    def __call__(self, raw: Any) -> Any:
        return self._from_cells(raw) if type(raw) is float else self._remembered(raw)

    def _from_cells(self, raw: Any) -> Any:
        rows = as_rows(raw)
        if not self._blanks and all(is_blank(cell) for row in rows for cell in row):
            raise InputError("it points at blank cells. Fill them, or leave the argument out if it is optional.")
        return self._read(rows)


@dataclass(frozen=True)
class Argument:
    name: str
    reader: Reader
    default: Any
    options: type[Options] | None = None

    @property
    def optional(self) -> bool:
        return self.default is not inspect.Parameter.empty

    def value(self, raw: Any) -> Any:
        if raw is None or (self.options and isinstance(raw, str) and not raw.strip()):
            if self.optional:
                return self.default
            raise InputError("it is required.", self.name)
        try:
            return self.reader(raw)
        except InputError as error:
            error.argument = self.name
            raise


@dataclass(frozen=True)
class SheetFunction:
    """`call` takes what cells hold.

    A `slow` function calibrates or simulates: its results are cached by content. A `scalar` one never returns a range.
    """

    name: str
    category: str
    doc: str
    arguments: tuple[Argument, ...]
    slow: bool
    scalar: bool
    call: Callable[..., Any]

    @property
    def summary(self) -> str:
        return " ".join(self.doc.split("\n\n")[0].split())

    @property
    def usage(self) -> str:
        return f"{self.name}({', '.join(f'[{a.name}]' if a.optional else a.name for a in self.arguments)})"


FUNCTIONS: dict[str, SheetFunction] = {}


def sheet_function(
    category: str, slow: bool = False, scalar: bool = False
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Register a function whose arguments are each annotated with a `Reader`, or are `Options`."""

    def register(body: Callable[..., Any]) -> Callable[..., Any]:
        arguments = tuple(map(_argument, inspect.signature(body).parameters.values()))
        public = inspect.Signature([_public(argument) for argument in arguments])

        def compute(raws: tuple[Any, ...]) -> Any:
            return _finite(body(*map(Argument.value, arguments, raws)), arguments[0].name)

        remembered = ContentCache(compute)

        @wraps(body, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
        def call(*raws: Any, **named: Any) -> Any:
            if named or len(raws) > len(arguments):
                given = public.bind_partial(*raws, **named).arguments
                raws = tuple(given.get(argument.name) for argument in arguments)
            raws += (None,) * (len(arguments) - len(raws))
            if not slow:
                return compute(raws)
            result = remembered(raws)
            return [list(row) for row in result] if isinstance(result, list) else result  # the caller may change it

        call.__signature__ = public  # type: ignore[attr-defined]
        doc = inspect.cleandoc(body.__doc__ or "")
        FUNCTIONS[body.__name__] = SheetFunction(body.__name__, category, doc, arguments, slow, scalar, call)
        return call

    return register


def _argument(parameter: inspect.Parameter) -> Argument:
    kind = parameter.annotation
    if isinstance(kind, type) and issubclass(kind, Options):
        labels = ", ".join(label for label, _, _ in kind.described()).replace("`", "")
        reader = Reader(kind.read, f'A block, or text such as "label=value; label=value", with: {labels}')
        return Argument(parameter.name, reader, parameter.default, kind)
    return Argument(parameter.name, get_args(kind)[1], parameter.default)


def _public(argument: Argument) -> inspect.Parameter:
    default = None if argument.optional else inspect.Parameter.empty
    return inspect.Parameter(argument.name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=default)


def _finite(result: Any, argument: str) -> Any:
    """The last guard: no NaN or infinity reaches a cell, where it would show as a blank."""
    for row in result if isinstance(result, list) else ((result,),):
        try:
            finite = math.isfinite(sum(row))
        except TypeError:
            finite = all(math.isfinite(cell) for cell in row if isinstance(cell, float))
        if not finite:
            raise InputError("these inputs are too extreme to give a finite result. Check their units.", argument)
    return result
