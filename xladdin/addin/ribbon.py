"""The Tenorbook tab, as Office's ribbon XML."""

from typing import Any

from lxml.builder import ElementMaker

from xladdin.addin.archive import xml
from xladdin.addin.buttons import GROUPS, Button

_NAMESPACE = "http://schemas.microsoft.com/office/2009/07/customui"
_CALLBACK = "TenorbookPressed"
_make = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})


def _control(button: Button) -> Any:
    identifier = f"tenorbook_{button.key}"
    look = {"label": button.label, "imageMso": button.icon, "size": "large"}
    look |= {"screentip": button.label, "supertip": button.tip}
    if not button.items:
        return _make.button(look, {"tag": button.key}, id=identifier, onAction=_CALLBACK)
    items = (
        _make.button({"tag": f"{button.key}:{key}"}, id=f"{identifier}_{n}", label=label, onAction=_CALLBACK)
        for n, (key, label) in enumerate(button.items.items())
    )
    return _make.menu(look, *items, id=identifier)


def ribbon() -> bytes:
    groups = (
        _make.group(*map(_control, buttons), id=f"tenorbook_group_{name}", label=name)
        for name, buttons in GROUPS.items()
    )
    return xml(_make.customUI(_make.ribbon(_make.tabs(_make.tab(*groups, id="tenorbook", label="Tenorbook")))))
