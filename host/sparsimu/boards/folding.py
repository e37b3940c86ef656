"""Puts the spec's constants into the code that uses them, since MicroPython's `const` does not
reach across modules. A board would otherwise keep every name, and look it up at each use.

The text is edited in place. Written out afresh, `a, b = c, d` would gain brackets, with which
MicroPython allocates a tuple.
"""

import ast
from itertools import accumulate

from sparsimu.boards.modules import PACKAGES, Files

_SPEC = PACKAGES[1]

Constants = dict[str, str]


def fold(sources: Files) -> Files:
    """Return sources that do the same, less the modules that have nothing left to do."""
    trees = {path: ast.parse(source) for path, source in sources.items()}
    constants = {_spec_module(path): _constants(path, tree) for path, tree in trees.items()}
    # A folder is a package without its __init__.py too.
    spent = {path for path, tree in trees.items() if _is_spent(tree, _constants(path, tree))}
    spent_spec = set(map(_spec_module, spent))
    folded = {}
    for path in (path for path in sources if path not in spent):
        folder = _Folder(_spec_module(path), constants, spent_spec)
        folder.visit(trees[path])
        folded[path] = _edited(sources[path], folder.edits)
    return folded


class _Folder(ast.NodeVisitor):
    """`edits` has each piece of a module that changes, with its new text."""

    def __init__(self, module: str, constants: dict[str, Constants], spent: set[str]) -> None:
        self.edits: list[tuple[ast.stmt | ast.expr, str]] = []
        self._is_spec = bool(module)
        self._constants = constants
        self._spent = spent
        # By a name, or by `module.name`.
        self._known = constants[module] | {"TYPE_CHECKING": "False"}

    def visit_ImportFrom(self, node: ast.ImportFrom) -> None:
        package, _, module = (node.module or "").partition(".")
        if node.level and self._is_spec:
            package, module = _SPEC, package
        elif node.level or package != _SPEC:
            return
        node.names = [alias for alias in node.names if not self._learn(module, alias)]
        self.edits.append((node, ast.unparse(node) if node.names else "pass"))

    def visit_Assign(self, node: ast.Assign) -> None:
        if ast.unparse(node.targets[0]) in self._known:
            self.edits.append((node, "pass"))
        else:
            self.generic_visit(node)

    def visit_Name(self, node: ast.Name | ast.Attribute) -> None:
        if value := self._known.get(ast.unparse(node)):
            self.edits.append((node, value))
        else:
            self.generic_visit(node)

    visit_Attribute = visit_Name

    def visit_JoinedStr(self, node: ast.JoinedStr) -> None:
        count = len(self.edits)
        self.generic_visit(node)
        if len(self.edits) > count:  # Python 3.11 does not know where in the text it is.
            raise ValueError(f"a constant of the spec cannot be folded into {ast.unparse(node)}")

    def _learn(self, module: str, alias: ast.alias) -> bool:
        """Note the constants that an import brings, and return whether that is all."""
        local = alias.asname or alias.name
        if not module:
            known = self._constants.get(alias.name, {})
            self._known |= {f"{local}.{name}": value for name, value in known.items()}
            return alias.name in self._spent
        if value := self._constants.get(module, {}).get(alias.name):
            self._known[local] = value
        return bool(value)


def _constants(path: str, tree: ast.Module) -> Constants:
    """Return each public name that a module of the spec gives a plain number, text or bytes."""
    constants = {}
    for statement in tree.body if _spec_module(path) else ():
        match statement:
            case ast.Assign([ast.Name(name)], ast.Constant(value)) if not name.startswith("_"):
                constants[name] = repr(value)
    return constants


def _edited(source: bytes, edits: list[tuple[ast.stmt | ast.expr, str]]) -> bytes:
    line_starts = [0, 0, *accumulate(map(len, source.splitlines(keepends=True)))]
    for node, text in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
        start = line_starts[node.lineno] + node.col_offset
        end = line_starts[node.end_lineno or 0] + (node.end_col_offset or 0)
        source = source[:start] + text.encode() + source[end:]
    return source


def _spec_module(path: str) -> str:
    package, _, name = path.removesuffix(".py").partition("/")
    return name if package == _SPEC else ""


def _is_spent(tree: ast.Module, constants: Constants) -> bool:
    return len(tree.body) == bool(ast.get_docstring(tree)) + len(constants)
