"""Puts the spec's constants into the code that uses them, since MicroPython's `const` does not
reach across modules. A board would otherwise keep every name, and look it up at each use."""

import ast

from sparsimu.boards.modules import PACKAGES, Files

_SPEC = PACKAGES[1]

Constants = dict[str, ast.Constant]


def fold(sources: Files) -> Files:
    """Return sources that do the same, less the modules that have nothing left to do."""
    trees = {path: ast.parse(source) for path, source in sources.items()}
    spec = {_spec_module(path): tree for path, tree in trees.items() if _spec_module(path)}
    constants = {name: _take_constants(tree) for name, tree in spec.items()}
    spent = {name for name, tree in spec.items() if _is_empty(tree)}
    return {
        path: ast.unparse(_Folder(path, constants, spent).visit(tree)).encode()
        for path, tree in trees.items()
        if not _is_empty(tree)  # A folder is a package without its __init__.py too.
    }


class _Folder(ast.NodeTransformer):
    def __init__(self, path: str, constants: dict[str, Constants], spent: set[str]) -> None:
        self._is_spec = bool(_spec_module(path))
        self._constants = constants
        self._spent = spent
        # By a name, or by `module.name`.
        self._known = dict(constants.get(_spec_module(path), {}))

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        package, _, module = (node.module or "").partition(".")
        if node.level and self._is_spec:
            package, module = _SPEC, package
        elif node.level or package != _SPEC:
            return node
        node.names = [alias for alias in node.names if not self._learn(module, alias)]
        return node if node.names else ast.Pass()

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._known.get(node.id, node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return self._known.get(ast.unparse(node)) or self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        if ast.unparse(node) == "TYPE_CHECKING = False":
            self._known["TYPE_CHECKING"] = ast.Constant(False)
            return ast.Pass()
        return self.generic_visit(node)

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


def _take_constants(tree: ast.Module) -> Constants:
    """Remove each public name that is given a plain number, text or bytes, and return them."""
    constants: Constants = {}
    for statement in tree.body[:]:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Constant(value) as constant):
                if type(value) in (int, str, bytes) and not name.startswith("_"):
                    constants[name] = constant
                    tree.body.remove(statement)
    return constants


def _spec_module(path: str) -> str:
    package, _, name = path.removesuffix(".py").partition("/")
    return name if package == _SPEC else ""


def _is_empty(tree: ast.Module) -> bool:
    return len(tree.body) == bool(ast.get_docstring(tree))
