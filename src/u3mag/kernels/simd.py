"""An explicit SIMD value for numba, so that a kernel reads as the formula for one site.

A function marked `@lanewise` is called from compiled code, but its body runs once, in Python,
while that code is compiled: each operation on a `Lane` emits one vector instruction. Its loops
therefore unroll and its zeros vanish. LLVM splits the 512-bit vectors to suit any CPU.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, register_model

VECTOR_BYTES = 64
_INDEX = ir.IntType(32)
_FUSE = ("contract",)  # allow fused multiply-add, and no other reordering


def lane_count(precision: Any) -> int:
    return VECTOR_BYTES // np.dtype(precision).itemsize


def aligned(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros of shape [*shape, lane], each vector on its own cache line."""
    length = int(np.prod(shape)) * VECTOR_BYTES
    raw = np.zeros(length + VECTOR_BYTES, np.uint8)
    skip = -raw.ctypes.data % VECTOR_BYTES
    return raw[skip : skip + length].view(dtype).reshape(*shape, lane_count(dtype))


def _vector_type(bits: int, real: bool = True, count: int = 0) -> ir.VectorType:
    element = {32: ir.FloatType(), 64: ir.DoubleType()}[bits] if real else ir.IntType(bits)
    return ir.VectorType(element, count or 8 * VECTOR_BYTES // bits)


def _broadcast(builder: ir.IRBuilder, scalar: ir.Value, count: int) -> ir.Value:
    empty = ir.Constant(ir.VectorType(scalar.type, count), None)
    first = builder.insert_element(empty, scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, count), None))


class Lane:
    """One number in every lane: a float, an unsigned integer or the result of a comparison."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value
        element = value.type.element
        self.real = not isinstance(element, ir.IntType)
        self.bits = {"float": 32, "double": 64}[str(element)] if self.real else element.width
        self.count = value.type.count

    def like(self, other: Any) -> "Lane":
        if isinstance(other, Lane):
            return other
        number = float(other) if self.real else int(other)
        return Lane(self.builder, ir.Constant(self.value.type, [number] * self.count))

    def _emit(self, instruction: str, other: Any) -> "Lane":
        flags = {"flags": _FUSE} if self.real else {}
        emit = getattr(self.builder, instruction)
        return Lane(self.builder, emit(self.value, self.like(other).value, **flags))

    def call(self, name: str) -> "Lane":
        """One of LLVM's functions of a float, such as sqrt."""
        kind = self.value.type
        function = cgutils.get_or_insert_function(
            self.builder.module,
            ir.FunctionType(kind, [kind]),
            f"llvm.{name}.v{kind.count}f{self.bits}",
        )
        return Lane(self.builder, self.builder.call(function, [self.value]))

    def reinterpret(self) -> "Lane":
        """The same bits as an integer if this is a float, and as a float if not."""
        kind = _vector_type(self.bits, not self.real, self.count)
        return Lane(self.builder, self.builder.bitcast(self.value, kind))

    def half(self, which: int) -> "Lane":
        chosen = np.arange(self.count).reshape(2, -1)[which].tolist()
        mask = ir.Constant(ir.VectorType(_INDEX, len(chosen)), chosen)
        return Lane(self.builder, self.builder.shuffle_vector(self.value, self.value, mask))

    def permute(self, sources: "Lane") -> "Lane":
        """Lane k takes the value of lane sources[k]."""
        result = ir.Constant(self.value.type, None)
        for lane in map(_INDEX, range(self.count)):
            source = self.builder.extract_element(sources.value, lane)
            picked = self.builder.extract_element(self.value, source)
            result = self.builder.insert_element(result, picked, lane)
        return Lane(self.builder, result)

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Lane | int | float):
            return NotImplemented
        return self if other == 0 else self._emit("fadd" if self.real else "add", other)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, Lane | int | float):
            return NotImplemented
        if other in (0, 1, -1):
            return 0.0 if other == 0 else self if other == 1 else -self
        return self._emit("fmul", other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Lane":
        return Lane(self.builder, self.builder.fneg(self.value, flags=_FUSE))

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> "Lane":
        return self._emit("fdiv", other) if isinstance(other, Lane) else self * (1 / other)

    def __rtruediv__(self, other: float) -> "Lane":
        return self.like(other) / self

    def __lt__(self, other: Any) -> "Lane":
        compare = self.builder.fcmp_ordered if self.real else self.builder.icmp_signed
        return Lane(self.builder, compare("<", self.value, self.like(other).value))

    def __and__(self, other: Any) -> "Lane":
        return self._emit("and_", other)

    def __xor__(self, other: Any) -> "Lane":
        return self._emit("xor", other)

    def __or__(self, other: Any) -> "Lane":
        return self._emit("or_", other)

    def __lshift__(self, other: int) -> "Lane":
        return self._emit("shl", other)

    def __rshift__(self, other: int) -> "Lane":
        return self._emit("lshr", other)


def where(mask: Lane, yes: Any, no: Any) -> Any:
    """`yes` in the lanes of `mask` and `no` in the others; both may be vectors of lanes."""
    if isinstance(yes, np.ndarray):
        return vector(where(mask, *pair) for pair in zip(yes, no))
    model = yes if isinstance(yes, Lane) else no
    chosen = mask.builder.select(mask.value, model.like(yes).value, model.like(no).value)
    return Lane(mask.builder, chosen)


def overwrite(mask: Lane, rows: "Rows", row: Any, values: np.ndarray) -> None:
    """Store `values` in the lanes of `mask`. Adding zero keeps LLVM from making this a masked
    store, which AMD's AVX2 cores take ten times as long over."""
    merged = where(mask, values, rows.load(row, len(values)))
    rows.store(row, [lane._emit("fadd", 0.0) for lane in merged])


def vector(items: Any) -> np.ndarray:
    """Lanes in a numpy array, which gives them `+`, `*` and `@`."""
    return np.array(list(items), dtype=object)


class Rows:
    """A contiguous array as a `@lanewise` function sees it. Nothing is bounds-checked."""

    def __init__(self, builder: ir.IRBuilder, data: ir.Value, kind: ir.VectorType) -> None:
        self.builder, self.data, self.kind = builder, data, kind

    def _addresses(self, base: ir.Value, row: Any, count: int) -> list[ir.Value]:
        index = ir.IntType(64)
        start = self.builder.mul(index(row) if isinstance(row, int) else row, index(count))
        first = self.builder.gep(base, [start], inbounds=True)
        return [self.builder.gep(first, [index(k)], inbounds=True) for k in range(count)]

    def _vectors(self, row: Any, count: int) -> list[ir.Value]:
        return self._addresses(self.builder.bitcast(self.data, self.kind.as_pointer()), row, count)

    def load(self, row: Any, count: int) -> np.ndarray:
        """One row of an array of shape [row, count, lane]."""
        loads = (self.builder.load(address, align=4) for address in self._vectors(row, count))
        return vector(Lane(self.builder, value) for value in loads)

    def store(self, row: Any, values: Any) -> None:
        for value, address in zip(values, self._vectors(row, len(values))):
            self.builder.store(value.value, address, align=4)

    def prefetch(self, row: Any, count: int) -> None:
        """Start fetching a row into the second-level cache."""
        read, second_level, data = _INDEX(0), _INDEX(2), _INDEX(1)
        for address in self._vectors(row, count):
            kind = ir.FunctionType(ir.VoidType(), [address.type, *[_INDEX] * 3])
            hint = cgutils.get_or_insert_function(self.builder.module, kind, "llvm.prefetch.p0")
            self.builder.call(hint, [address, read, second_level, data])

    def broadcast(self, row: Any, count: int) -> np.ndarray:
        """One row of an array of shape [row, count], the same in every lane."""
        scalars = map(self.builder.load, self._addresses(self.data, row, count))
        lanes = (_broadcast(self.builder, scalar, self.kind.count) for scalar in scalars)
        return vector(Lane(self.builder, value) for value in lanes)


class LaneType(types.Type):
    """How a `Lane` of floats passes through compiled code, between `@lanewise` functions."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"Lane{bits}")


@register_model(LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LaneType) -> None:
        super().__init__(manager, kind, _vector_type(kind.bits))


def _unpack(context: Any, builder: ir.IRBuilder, kind: Any, value: ir.Value) -> Any:
    if isinstance(kind, types.Array):
        lanes = _vector_type(kind.dtype.bitwidth, isinstance(kind.dtype, types.Float))
        return Rows(builder, context.make_array(kind)(context, builder, value).data, lanes)
    if isinstance(kind, types.UniTuple):
        return vector(Lane(builder, item) for item in cgutils.unpack_tuple(builder, value))
    if isinstance(kind, LaneType):
        return Lane(builder, value)
    if isinstance(kind, types.NoneType):
        return None
    return context.cast(builder, value, kind, types.intp)


def _result_type(body: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    """Run the body into a scratch function, to see what it returns."""
    if inspect.signature(body).return_annotation is None:
        return types.void
    context = cpu_target.target_context
    signature = ir.FunctionType(ir.VoidType(), [context.get_value_type(kind) for kind in kinds])
    function = ir.Function(ir.Module(), signature, "scratch")
    builder = ir.IRBuilder(function.append_basic_block())
    result = body(*(_unpack(context, builder, *pair) for pair in zip(kinds, function.args)))
    return types.void if result is None else types.UniTuple(LaneType(result[0].bits), len(result))


def lanewise(body: Callable[..., Any]) -> Any:
    """Make `body` callable from compiled code. It takes arrays, None, row numbers and vectors of
    lanes, and returns a vector of lanes or nothing."""
    result_types: dict[tuple[Any, ...], Any] = {}

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        result = body(*(_unpack(context, builder, *pair) for pair in zip(signature.args, values)))
        if result is None:
            return context.get_dummy_value()
        return context.make_tuple(builder, signature.return_type, [x.value for x in result])

    def typer(_: Any, *kinds: Any) -> Any:
        if kinds not in result_types:
            result_types[kinds] = _result_type(body, kinds)
        return result_types[kinds](*kinds), emit

    # numba reads the number of arguments from the signature, after its own typing context.
    names = ["context", *inspect.signature(body).parameters]
    positional = inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [inspect.Parameter(name, positional) for name in names]
    typer.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    typer.__name__ = body.__name__
    return intrinsic(typer)
