"""COM's part between VBA and Python, for the values and objects of pyOpenVBA's in-memory Excel."""

from pyopenvba.exceptions import VBAUnsupportedError
from pyopenvba.interpreter._objects import VBAObject
from pyopenvba.interpreter._values import EMPTY, MISSING, NOTHING, NULL, VBAArray, VBAErrorValue, VBAInt

from tests.support import excel

_COM_ERROR = -2146828288


def to_python(value):
    if isinstance(value, VBAArray):
        rows, *columns = (range(lower, upper + 1) for lower, upper in value.bounds)
        if not columns:
            return tuple(map(to_python, value.items))
        return tuple(tuple(to_python(value.get([i, j])) for j in columns[0]) for i in rows)
    if isinstance(value, VBAErrorValue):
        return _COM_ERROR + value.number
    if isinstance(value, VBAObject):
        return Dispatch(value)
    if value is EMPTY or value is NOTHING or value is NULL:
        return None
    return excel.MISSING if value is MISSING else int(value) if isinstance(value, VBAInt) else value


def to_vba(value):
    if isinstance(value, list | tuple):
        if not isinstance(value[0], list | tuple):
            return VBAArray([(0, len(value) - 1)], items=list(map(to_vba, value)))
        by_column = [to_vba(cell) for column in zip(*value, strict=True) for cell in column]
        return VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=by_column)
    if isinstance(value, Dispatch):
        return value._target
    assert value is None or type(value) in (int, float, str, bool), f"COM cannot carry a {type(value)}"
    return EMPTY if value is None else VBAInt(value, "Long") if type(value) is int else value


class Dispatch:
    """An object as pywin32 shows it. Members in `hidden` are missing, as in an older Excel."""

    hidden = ()

    def __init__(self, target):
        vars(self)["_target"] = target

    def __getattr__(self, name):
        member = self._target.vba_member(name)
        if member is None or name in self.hidden:
            raise AttributeError(name)
        if member.kind == "method" or name == "Range":
            return lambda *arguments: to_python(self._target.vba_get(name, list(map(to_vba, arguments))))
        return to_python(self._target.vba_get(name))

    def __setattr__(self, name, value):
        if name in self.hidden:
            raise VBAUnsupportedError(name)
        self._target.vba_set(name, to_vba(value))

    def __call__(self, index):
        return to_python(self._target.vba_get("Item", [to_vba(index)]))

    def __iter__(self):
        return map(to_python, self._target.vba_iterate())
