"""Late imports of the packages that only some features need."""

from importlib import import_module
from typing import Any


class MissingExtra(ImportError):
    pass


def extra(module: str, name: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        command = f'pip install ".[{name}]"'
        raise MissingExtra(f"this needs {module.partition('.')[0]}; in a clone of ahpp, run: {command}") from error
