import sys
from types import ModuleType

from curvedesk.models.numerics import compiled

SOURCE = """
from curvedesk.models.numerics.compiled import kernel

@kernel
def outer(x):
    return inner(x) + 1

@kernel
def inner(x):
    return 2 * x
"""


def test_a_thread_that_arrives_while_another_compiles_gets_a_working_kernel(tmp_path, monkeypatch):
    path, module = tmp_path / "two_kernels.py", ModuleType("two_kernels")
    path.write_text(SOURCE)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(compile(SOURCE, path, "exec"), vars(module))
    compile_one, answers = compiled._compiled, []

    def interrupted(function):
        if function.__name__ == "inner":
            monkeypatch.setattr(compiled, "_compiled", compile_one)
            answers.append(module.outer(10))
        return compile_one(function)

    monkeypatch.setattr(compiled, "_compiled", interrupted)
    answers.append(module.outer(1))

    assert answers == [21, 3]
