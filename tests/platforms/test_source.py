"""The source holds nothing that is known to work on Linux alone."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["data", "models", "desk", "components", "cli"]
POSIX_MODULES = {"fcntl", "grp", "pty", "pwd", "resource", "termios"}
POSIX_NAMES = re.compile(
    r"os\.(fork|killpg|setsid|getpgid|mkfifo|uname|fchmod|O_NOFOLLOW|O_DIRECTORY)"
    r"|signal\.(SIGKILL|SIGHUP|SIGALRM|SIGPIPE|SIGUSR\d|alarm|setitimer|pause)|time\.tzset"
)
UNPADDED_DATE = re.compile(r"%-[dmHIMSj]")


def faults(text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            is_faulty = any(alias.name in POSIX_MODULES for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            is_faulty = node.module in POSIX_MODULES
        elif isinstance(node, ast.Attribute):
            is_faulty = POSIX_NAMES.fullmatch(f"{getattr(node.value, 'id', '')}.{node.attr}")
        elif isinstance(node, ast.FormattedValue):
            is_faulty = node.format_spec and UNPADDED_DATE.search(ast.unparse(node.format_spec))
        else:
            is_faulty = isinstance(node, ast.Call) and is_faulty_call(node)
        if is_faulty:
            yield ast.unparse(node)


def is_faulty_call(call):
    """A date format that Windows lacks, or text in the system's own encoding."""
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    is_method = isinstance(call.func, ast.Attribute)
    texts = [str(given.value) for given in call.args if isinstance(given, ast.Constant)]
    if name == "strftime":
        return any(map(UNPADDED_DATE.search, texts))
    if any(keyword.arg == "encoding" for keyword in call.keywords):
        return False
    if name in {"open", "fdopen"}:
        modes = [text for text in texts if re.fullmatch(r"[rwaxbt+]{1,3}", text)]
        return "b" not in modes[0] if modes else not is_method
    # An argument of `read_text` is a path's encoding, or a file of a package, which is in UTF-8.
    return is_method and (name == "write_text" or (name == "read_text" and not call.args))


def test_the_source_is_portable():
    paths = [ROOT / "app.py", *(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))]
    found = [(path, fault) for path in paths for fault in faults(path.read_text(encoding="utf-8"))]
    assert found == []


@pytest.mark.parametrize(
    "text",
    [
        "import fcntl",
        "os.killpg(group, 9)",
        "f'{day:%-d %B}'",
        "day.strftime('%-d')",
        "open(path)",
        "path.open('w')",
        "path.write_text(text)",
        "path.read_text()",
    ],
)
def test_each_kind_of_fault_is_found(text):
    assert list(faults(text))
