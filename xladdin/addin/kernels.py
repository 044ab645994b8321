"""Compiling the kernels ahead, by using them. Each is cached on disk once it has run."""

from collections.abc import Callable
from functools import partial

from xladdin.templates.catalogue import TEMPLATES, calculated


def warm_ups() -> list[Callable[[], object]]:
    return [partial(calculated, template) for template in TEMPLATES.values()]
