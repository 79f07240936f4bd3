"""Compiling with numba, cached between commands in the user's own folder."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import intrinsic, register_jitable

from market.code_cache import CodeCache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, allocates: bool = False) -> Function:
    """For a function that Python calls. As a rule it makes no arrays: counting references costs more than its work."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=allocates)(function)
    dispatcher._cache = CodeCache(function)
    return dispatcher


def compiled_allocating(function: Function) -> Function:
    """As `compiled`, for a function that makes arrays."""
    return compiled(function, allocates=True)


def inner(function: Function) -> Function:
    """For a function that compiled code calls, and that makes no arrays. Called from Python, it runs as Python."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(function)


def inlined(function: Function) -> Function:
    """As `inner`, for a function on a hot path."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=False, forceinline=True)(function)


def allocating(function: Function) -> Function:
    """As `inner`, for a function that makes arrays."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=True)(function)


def address_of(function: Any, *arguments: Any) -> int:
    """Where the code of a `compiled` function that returns an int lies, for arguments of these types."""
    signature = tuple(numba.typeof(argument) for argument in arguments)
    function.compile(signature)
    result = function.overloads[signature]
    assert result.signature.return_type == numba.int64
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


@intrinsic
def call_at(typing_context: Any, address: Any, arguments: Any) -> Any:
    """In compiled code, call the function at an `address_of` with a tuple of arguments of exactly those types.

    numba optimises a callee again inside each of its callers. For a large one, this saves most of the compiling.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        types = signature.args[1].types
        function = builder.inttoptr(values[0], context.call_conv.get_function_type(numba.int64, types).as_pointer())
        unpacked = [builder.extract_value(values[1], position) for position in range(len(types))]
        status, result = context.call_conv.call_function(builder, function, numba.int64, types, unpacked)
        with builder.if_then(status.is_error, likely=False):
            context.call_conv.return_status_propagate(builder, status)
        return result

    return numba.int64(address, arguments), generate
