"""Names a function for a worker, so that the parent need not import its module."""

import importlib
from typing import Any


class Remote:
    def __init__(self, module: str, function: str) -> None:
        self._module, self._function = module, function

    def __call__(self, *arguments: Any) -> Any:
        return getattr(importlib.import_module(self._module), self._function)(*arguments)
