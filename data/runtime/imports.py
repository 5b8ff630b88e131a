"""Import a large module without the garbage collector's help."""

import gc
import sys
from importlib import import_module
from types import ModuleType


def import_for_good(name: str) -> ModuleType:
    """The module, imported if need be. No collection will walk what is in memory by then.

    It is for a process's start. The libraries' objects stay to the end, and collections that find
    nothing among them would take a fifth of the start, and more at the exit.
    """
    if name in sys.modules or not gc.isenabled():
        return import_module(name)
    gc.disable()
    try:
        return import_module(name)
    finally:
        gc.freeze()
        gc.enable()
