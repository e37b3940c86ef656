"""The firmware, imported by this Python, with machine code in place of each viper function."""

import __future__

import ast
import builtins
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from sparsimu import bundled
from tools.isa.compilers import cross_compile
from tools.isa.machine import Machine
from tools.isa.mpy import read_module
from tools.isa.processor import MachineFault

PACKAGE = bundled.FIRMWARE / "sparsimu_node"


def kernel_names(path: Path) -> list[str]:
    """Return `module.function` for each viper function of a file, in source order."""
    kernels = [
        node
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.FunctionDef)
        and "micropython.viper" in map(ast.unparse, node.decorator_list)
    ]
    return [f"{path.stem}.{node.name}" for node in sorted(kernels, key=lambda node: node.lineno)]


class Firmware:
    """`firmware["coders.window"]` is a module. `never_run` names the kernels not yet executed."""

    def __init__(self, release: str, architecture: str, package: Path = PACKAGE) -> None:
        self.never_run = {name for path in package.rglob("*.py") for name in kernel_names(path)}
        self._target = release, architecture
        self._package = package
        self._machine = Machine(architecture)
        self._modules: dict[str, ModuleType] = {}
        self._kernels: dict[str, Callable[..., Any]] = {}
        self._stand_ins = {
            "micropython": SimpleNamespace(viper=self._viper, const=lambda value: value),
            "sys": SimpleNamespace(**vars(sys) | {"maxsize": 2**31 - 1}),
            "cryptolib": SimpleNamespace(aes=_Aes),
        }

    def __getitem__(self, name: str) -> Any:
        if name not in self._modules:
            path = self._source(name)
            self._modules[name] = module = ModuleType(name)
            namespace, source = vars(module), path.read_bytes()
            namespace["__builtins__"] = vars(builtins) | {"__import__": self._import}
            if names := kernel_names(path):
                compiled = read_module(cross_compile(source, *self._target))
                self._kernels.update(
                    zip(names, self._machine.load(compiled, namespace), strict=True)
                )
            # MicroPython never evaluates annotations.
            exec(compile(source, path, "exec", __future__.annotations.compiler_flag), namespace)
        return self._modules[name]

    def _source(self, name: str) -> Path:
        path = self._package.joinpath(*name.split("."))
        return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")

    def _import(self, name: str, importer: Any, _locals: Any, wanted: Any, level: int) -> Any:
        if not level:
            return self._stand_ins.get(name) or __import__(name, fromlist=wanted)
        parts = importer["__name__"].split(".")[:-level] + name.split(".") * bool(name)
        paths = {each: ".".join([*parts, each]) for each in wanted}
        modules = {each: self[path] for each, path in paths.items() if self._source(path).exists()}
        return SimpleNamespace(**vars(self[".".join(parts)]) | modules)

    def _viper(self, function: Callable[..., Any]) -> Callable[..., Any]:
        name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"

        def run(*arguments: Any) -> Any:
            self.never_run.discard(name)
            try:
                return self._kernels[name](*arguments)
            except MachineFault as fault:
                raise MachineFault(f"{name}: {fault}") from None

        return run


class _Aes:
    """`cryptolib.aes` in ECB mode."""

    def __init__(self, key: bytes, _mode: int) -> None:
        self._cipher = Cipher(algorithms.AES(key), modes.ECB()).encryptor()

    def encrypt(self, block: bytearray, output: bytearray) -> None:
        output[:] = self._cipher.update(block)
