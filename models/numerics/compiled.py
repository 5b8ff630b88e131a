"""Loops compiled by Numba, for the few places where NumPy's whole-array steps are too slow."""

from collections.abc import Callable
from functools import cache, update_wrapper
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk if there is a place.

    Numba notices edits to a kernel's own file only, so no kernel calls one in another file.
    """
    return cast(F, update_wrapper(_Kernel(function), function))


class _Kernel:
    """Stands in until a kernel is called. Numba takes 50 MB, which most processes never need."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._real()(*args, **kwargs)

    @property
    def stats(self) -> Any:
        """Numba's account of where the machine code is kept, and how often it was found there."""
        return cast(Any, self._real()).stats

    def _real(self) -> Callable[..., Any]:
        if self._compiled is None:
            # Compiled code can call only Numba's own objects, so they replace the file's stand-ins.
            # All go in one step: another thread must never find one whose callees still stand in.
            names = self.function.__globals__
            waiting = {n: value for n, value in names.copy().items() if isinstance(value, _Kernel)}
            names.update({name: _compiled(value.function) for name, value in waiting.items()})
            self._compiled = _compiled(self.function)
        return self._compiled


@cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    try:
        return numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return numba.njit(nogil=True, error_model="numpy")(function)
