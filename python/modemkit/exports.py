"""A package's public names, each imported when first used."""

import importlib
import sys
from collections.abc import Callable, Mapping
from typing import Any

from .remedies import remedy


def lazily(
    package: str, modules: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`, given the module that holds each name."""

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        try:
            module = importlib.import_module(f".{modules[name]}", package)
        except ImportError as error:
            raise ImportError(f"{error}: {remedy(error)}") from error
        return getattr(module, name)

    return find, lambda: sorted({*vars(sys.modules[package]), *modules})
