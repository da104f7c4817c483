"""Prints the Python client's public names, one fact a line."""

import ast
import inspect
from pathlib import Path

import sandbus


def describe(name: str, value: object) -> None:
    print(name)
    if not inspect.isfunction(value):
        return
    for place, each in enumerate(inspect.signature(value).parameters.values()):
        where = "by name" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"at {place}"
        if each.name != "self":
            print(f"{name} takes {str(each.replace(annotation=each.empty, default=each.empty))} {where}")
        if each.default is not each.empty:
            print(f"{name} can go without {each.name}")


for name in sandbus.__all__:
    value = getattr(sandbus, name)
    describe(name, value)
    for owner in value.__mro__ if inspect.isclass(value) else ():
        if owner.__module__.startswith("sandbus"):
            for key, member in {**getattr(owner, "__annotations__", {}), **vars(owner)}.items():
                if not key.startswith("_") or key in ("__init__", "__enter__"):
                    describe(f"{name}.{key}", getattr(value, key, member))

# Read, since importing it would need pytest.
for node in ast.parse(Path(sandbus.__file__).with_name("pytest_plugin.py").read_text()).body:
    if isinstance(node, ast.FunctionDef) and any("fixture" in ast.unparse(each) for each in node.decorator_list):
        print(f"the pytest fixture {node.name}")
