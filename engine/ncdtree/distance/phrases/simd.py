"""Vector instructions for kernels, where numba would not find them itself.

A *line* is 16 words of 32 bits: one line of the processor's cache. LLVM turns each operation on it into what the
machine has, such as one instruction of AVX-512 or two of AVX2.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LINE_WORDS = 16
_VECTOR = ir.VectorType(ir.IntType(32), LINE_WORDS)


class _Line(types.Type):  # type: ignore[misc]
    pass


_LINE = _Line("line")
register_model(_Line)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _intrinsic(typing: Callable[..., Any]) -> Any:
    return intrinsic(typing)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, target: Any) -> Any:
    """Return the address of a place in a flat array, which are the first two arguments."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    place = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [place]), target.as_pointer())


@_intrinsic
def load_line(_: Any, words: Any, place: Any) -> Any:
    """Return the line that begins at a place in a flat array of uint32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, _VECTOR), align=4)

    return _LINE(words, place), generate


@_intrinsic
def store_line(_: Any, words: Any, place: Any, line: Any) -> Any:
    """Write a line there."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments, _VECTOR), align=4)

    return types.void(words, place, line), generate


@_intrinsic
def prefetch(_: Any, array: Any, place: Any) -> Any:
    """Begin to fetch a place of a flat array into the cache, and do not wait for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [address, word(0), word(3), word(1)])  # to read, into all caches, as data

    return types.void(array, place), generate


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    """Let an operator work on two lines."""

    @_intrinsic
    def on_lines(_: Any, a: Any, b: Any) -> Any:
        return _LINE(a, b), lambda context, builder, signature, lines: getattr(builder, instruction)(*lines)

    overload(operation)(lambda a, b: (lambda a, b: on_lines(a, b)) if a == b == _LINE else None)


_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
