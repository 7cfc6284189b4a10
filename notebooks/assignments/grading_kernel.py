"""Runs a notebook's locked cells, inside its kernel, while it is graded. See grading.py."""

import ast
import builtins
import linecache
from copy import deepcopy
from symtable import symtable
from typing import Any

import numpy as np
from IPython.core.interactiveshell import InteractiveShell

_given: dict[str, Any] = {}  # what the locked cells have defined so far


def run_apart(source: str) -> Any:
    """Run a locked cell, and return the value of its last expression, as Jupyter would.

    It sees the student's names, but none that hides a built-in or a name from a locked cell.
    """
    shell = InteractiveShell.instance()
    source, filename = shell.transform_cell(source), f"<locked cell {shell.execution_count}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    names = {name: value for name, value in shell.user_ns.items() if not hasattr(builtins, name)}
    names |= _given
    statements = ast.parse(source).body
    last: ast.expr = ast.parse("None", mode="eval").body
    if statements and isinstance(statements[-1], ast.Expr):
        last = statements[-1].value
        statements.pop()
    try:
        exec(compile(ast.Module(statements, []), filename, "exec"), names)
        return eval(compile(ast.Expression(last), filename, "eval"), names)
    finally:
        for symbol in symtable(source, filename, "exec").get_symbols():
            name = symbol.get_name()
            if (symbol.is_assigned() or symbol.is_imported()) and name in names:
                value = _given[name] = names[name]
                # The student gets a copy of the data, and may change it.
                is_data = isinstance(value, np.ndarray | list | dict)
                shell.user_ns[name] = deepcopy(value) if is_data else value
