"""Named tuples that compiled functions hand to each other as one pointer.

numba spreads a tuple of arrays over some seven arguments an array, at every call. For tuples as large as the engine's,
that is most of the code that it compiles.
"""

import zlib
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Tuple = TypeVar("Tuple", bound=type)


class Reference(types.Type):
    """Points to a named tuple that lies in the frame of the function that Python called."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple]:
        return f"{self.target.instance_class.__name__}{zlib.crc32(self.name.encode())}", ()


def by_reference(kind: Tuple) -> Tuple:
    """For a NamedTuple that only Python makes. Compiled code can read its fields by name, and pass it on."""

    @typeof_impl.register(kind)
    def type_of(value: Any, context: Any) -> Reference:
        return Reference(types.NamedTuple([typeof_impl(field, context) for field in value], type(value)))

    return kind


@register_model(Reference)
def _model(manager: Any, kind: Reference) -> Any:
    return models.PrimitiveModel(manager, kind, manager[kind.target].get_value_type().as_pointer())


def _unbox_into(place: Any, kind: Any, given: Any, call: Any) -> None:
    """Arrays are borrowed for the call. numba's own way, through values, takes a second to compile for an engine."""
    builder = call.builder
    if isinstance(kind, types.BaseTuple):
        for position, part in enumerate(kind.types):
            field = cgutils.gep_inbounds(builder, place, 0, position)
            _unbox_into(field, part, call.pyapi.tuple_getitem(given, position), call)
    elif isinstance(kind, types.Array):
        signature = ir.FunctionType(ir.IntType(32), [call.pyapi.pyobj, call.pyapi.voidptr])
        adapt = cgutils.get_or_insert_function(builder.module, signature, "numba_adapt_ndarray")
        builder.call(adapt, [given, builder.bitcast(place, call.pyapi.voidptr)])
    else:
        builder.store(call.unbox(kind, given).value, place)


@unbox(Reference)
def _unbox(kind: Reference, given: Any, call: Any) -> NativeValue:
    place = cgutils.alloca_once(call.builder, call.context.get_value_type(kind.target))
    _unbox_into(place, kind.target, given, call)
    return NativeValue(place, is_error=call.pyapi.c_api_error())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return dict(zip(kind.target.fields, kind.target.types, strict=True)).get(name)


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    position = kind.target.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, position))
    return imputils.impl_ret_borrowed(context, builder, kind.target.types[position], field)


@intrinsic
def local_copy(typing: Any, reference: Any) -> Any:
    """The same tuple in the caller's own frame. A hot loop can then keep its fields in registers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, builder.load(values[0]))

    return reference(reference), generate
