"""Compiling with numba, cached between commands in the user's own folder."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.imputils import impl_ret_borrowed
from numba.core.targetconfig import ConfigStack
from numba.core.typing import templates
from numba.extending import intrinsic

from market.code_cache import CodeCache

Function = TypeVar("Function", bound=Callable[..., Any])


class _LinkedOnly(JITCodeLibrary):
    """Code that is only ever linked into its callers, where it is optimised and turned into machine code.

    numba would do both at every level of a chain of calls, which is most of its compiling.
    """

    _final_module: Any

    def _optimize_final_module(self) -> None:
        code = self._shared_module = self._final_module
        for function in code.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr  # so that a caller may inline it, and drop it
        # All that stays to be loaded is the variables through which numba finds a function's environment.
        environments = [str(one) for one in code.global_variables if one.name.startswith("_ZN08NumbaEnv")]
        self._final_module = llvm.parse_assembly("\n".join(environments))
        self._final_module.triple, self._final_module.data_layout = code.triple, code.data_layout


class _InnerCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


_INNER = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
    "pipeline_class": _InnerCompiler,
}
_NARROW = {numba.int8, numba.int16, numba.int32, numba.uint32}


def _callable_when_compiled(function: Function, **options: bool) -> Function:
    """As numba's `register_jitable`, which would compile it again for each kind of caller and each width of integer."""
    usual = templates.make_overload_template(
        function, lambda *_: function, _INNER | options, strict=False, inline="never", target="generic"
    )

    class Once(usual):  # type: ignore[misc, valid-type]
        def generic(self, arguments: tuple, named: dict) -> Any:
            with ConfigStack().enter(Flags()):
                return super().generic(tuple(numba.int64 if one in _NARROW else one for one in arguments), named)

    templates.infer_global(function, numba.types.Function(Once))
    return function


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Compiling makes millions of objects, and the garbage collector would spend an eighth of the time on them."""
    with global_compiler_lock:
        usual = gc.get_threshold()
        gc.set_threshold(100_000)
        try:
            yield
        finally:
            gc.set_threshold(*usual)


def compiled(function: Function, allocates: bool = False) -> Function:
    """For a function that Python calls. As a rule it makes no arrays: counting references costs more than its work."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=allocates)(function)
    dispatcher._cache = CodeCache(function)
    dispatcher.compile = _collecting_seldom()(dispatcher.compile)
    return dispatcher


def compiled_allocating(function: Function) -> Function:
    """As `compiled`, for a function that makes arrays."""
    return compiled(function, allocates=True)


def inner(function: Function) -> Function:
    """For a function that compiled code calls, and that makes no arrays. Called from Python, it runs as Python."""
    return _callable_when_compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """As `inner`, for a function on a hot path."""
    return _callable_when_compiled(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """As `inner`, for a function that makes arrays."""
    return _callable_when_compiled(function, _nrt=True)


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


@intrinsic
def part_of(typing: Any, array: Any, start: Any, count: Any) -> Any:
    """A slice of a contiguous array, without the checks that would cost more than its use."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        part = context.make_array(array)(context, builder, values[0])
        part.data, part.nitems = builder.gep(part.data, [values[1]]), values[2]
        part.shape = builder.insert_value(part.shape, values[2], 0)
        return impl_ret_borrowed(context, builder, array, part._getvalue())

    return array(array, numba.int64, numba.int64), generate
