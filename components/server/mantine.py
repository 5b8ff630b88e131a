"""Import only those of Mantine's components that we use.

The library imports all two hundred, which takes a fifth of the server's start. They cannot wait
for their first use, since Dash describes every imported component on the page that it sends.
"""

import re
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

LIBRARY = "dash_mantine_components"
# Dash writes this module for every library. It imports the components, each from its own file.
INDEX = f"{LIBRARY}._imports_"
USE = re.compile(rb"\bdmc\.([A-Z][a-z]\w*)")


def import_those_used() -> None:
    """Import the library with each component that our source names, unless it is imported."""
    if LIBRARY in sys.modules:
        return
    sys.modules[INDEX] = ModuleType(INDEX)
    vars(sys.modules[INDEX])["__all__"] = []
    library = import_module(LIBRARY)
    source = b"".join(path.read_bytes() for path in Path(__file__).parents[1].rglob("*.py"))
    for name in sorted({found.decode() for found in USE.findall(source)}):
        setattr(library, name, getattr(import_module(f"{LIBRARY}.{name}"), name))
