"""Eight floats that a kernel treats as one: the compiler's vector type, made known to numba.

Loops of a few payments are too short to be vectorised for us, so a kernel takes eight options at a time instead. Lanes
have + - * /, abs, max and math.sqrt, and a float beside them stands for eight of itself. LLVM splits them into
whatever registers the machine has.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from engine.numerics.compiled import inlined
from engine.numerics.elementary import polynomial

WIDTH = 8
Lanes: TypeAlias = float  # to a type checker

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_EXPM1 = tuple(1 / math.factorial(k) for k in range(14, 0, -1))


class _LanesType(types.Type):  # type: ignore[misc]
    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    first = builder.insert_element(
        _VECTOR(None), context.cast(builder, value, source, types.float64), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


lower_cast(types.Float, _LanesType)(_spread)
lower_cast(types.Integer, _LanesType)(_spread)


def _define(function: Any, arguments: int, emit: Callable[..., Any]) -> None:
    """Give `function` a meaning wherever one of its arguments is lanes. `emit` takes the builder and those."""

    def result(*given: Any) -> Any:
        return _LANES(*[_LANES] * arguments) if len(given) == arguments and _LANES in given else None

    type_callable(function)(lambda _: (lambda x: result(x)) if arguments == 1 else (lambda x, y: result(x, y)))
    lower_builtin(function, *[_LanesType] * arguments)(lambda _, builder, __, values: emit(builder, *values))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, x, y: getattr(builder, instruction)(x, y, flags=("contract",))


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), [x])

    return emit


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), 2, _arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), 2, _arithmetic(_instruction))
_define(operator.neg, 1, lambda builder, x: builder.fneg(x))
_define(abs, 1, _call("fabs"))
_define(math.sqrt, 1, _call("sqrt"))
_define(max, 2, lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), y, x))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(start, [builder.mul(values[1], values[1].type(WIDTH))]), _VECTOR.as_pointer())


def _load(_: Any, rows: Any, row: Any) -> Any:
    """A row of a contiguous array of floats that is WIDTH wide. Nothing checks the row."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_LANES(rows, types.intp), emit) if rows == types.float64[:, ::1] else None


def _store(_: Any, rows: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(rows, types.intp, _LANES), emit) if rows == types.float64[:, ::1] else None


def _gather(_: Any, values: Any, places: Any, shift: Any) -> Any:
    """values[places[lane] + shift], from a contiguous array of floats. A place past its end gives its last value."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        source, indices = (context.make_array(signature.args[k])(context, builder, given[k]) for k in (0, 1))
        last, result = builder.sub(source.nitems, source.nitems.type(1)), _VECTOR(None)
        for lane in map(ir.IntType(32), range(WIDTH)):
            place = builder.add(builder.load(builder.gep(indices.data, [lane])), given[2])
            place = builder.select(builder.icmp_unsigned("<", place, last), place, last)
            result = builder.insert_element(result, builder.load(builder.gep(source.data, [place])), lane)
        return result

    fits = values.dtype == types.float64 and values.layout == "C" and places == types.int64[::1]
    return (_LANES(values, places, types.intp), emit) if fits else None


def _if_less(_: Any, x: Any, y: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then` if x < y, else `otherwise`. NaN is less than nothing."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", values[0], values[1]), values[2], values[3])

    return _LANES(*[_LANES] * 4), emit


def _any_less(_: Any, x: Any, y: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *values), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_LANES, _LANES), emit


load: Callable[[Any, int], Lanes] = intrinsic(_load)
store: Callable[[Any, int, Lanes], None] = intrinsic(_store)
gather: Callable[[Any, Any, int], Lanes] = intrinsic(_gather)
if_less: Callable[[Lanes, Lanes, Lanes, Lanes], Lanes] = intrinsic(_if_less)
any_less: Callable[[Lanes, Lanes], bool] = intrinsic(_any_less)


@inlined
def expm1(x: Lanes) -> Lanes:
    """e^x - 1 for |x| up to 8, to a relative 2e-15: a series at x/16, doubled four times."""
    small = x * 0.0625
    value = small * polynomial(_EXPM1, small)
    for _ in range(4):
        value *= 2 + value
    return value
