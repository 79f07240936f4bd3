"""Handing a `by_reference` tuple through compiled code that does not know its type, and so is compiled only once."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from market.compiling import compiled


class Pinned(np.ndarray):
    """A tuple as compiled code holds it. With `call_at`, the address of these words stands for the tuple."""

    source: Any  # which owns the arrays that the words point to


@intrinsic
def _store(typing: Any, reference: Any, words: Any) -> Any:
    """Copies the tuple, if it fits. Returns how many words it needs."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(words)(context, builder, values[1])
        size = array.nitems.type(-(-context.get_abi_sizeof(context.get_value_type(reference.target)) // 8))
        with builder.if_then(builder.icmp_signed(">=", array.nitems, size)):
            builder.store(builder.load(values[0]), builder.bitcast(array.data, values[0].type))
        return size

    return types.int64(reference, words), generate


@compiled
def _write(reference: Any, words: np.ndarray) -> int:
    return _store(reference, words)


def pinned(source: Any) -> Pinned:
    words = np.zeros(_write(source, np.zeros(0, np.int64)), np.int64)
    _write(source, words)
    result = words.view(Pinned)
    result.source = source
    return result
