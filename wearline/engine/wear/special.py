"""SciPy's special functions, callable from kernels.

They are linked by symbol name, because a ctypes pointer would keep a kernel out of the cache.
Each takes a last argument of 0, which is Cython's dispatch flag.
"""

import ctypes
from collections.abc import Callable
from typing import cast

from llvmlite import binding
from numba import types
from scipy.special import cython_special

_signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _link(name: str, arguments: int) -> Callable[..., float]:
    """The double-precision variant of `name`, whichever fused name this SciPy gives it."""
    wanted = f"double ({'double, ' * arguments}int __pyx_skip_dispatch)".encode()
    for exported in (name, f"__pyx_fuse_0{name}", f"__pyx_fuse_1{name}"):
        capsule = cython_special.__pyx_capi__.get(exported)
        if capsule is not None and _signature_of(capsule) == wanted:
            binding.add_symbol(f"wearline_{name}", _address_of(capsule, wanted))
            signature = types.float64(*[types.float64] * arguments, types.intc)
            return cast(Callable[..., float], types.ExternalFunction(f"wearline_{name}", signature))
    raise ImportError(f"This version of SciPy does not export {name} for doubles.")


betainc = _link("betainc", 3)
erfcx = _link("erfcx", 1)
gammainc = _link("gammainc", 2)
gammaincc = _link("gammaincc", 2)
ndtri = _link("ndtri", 1)
