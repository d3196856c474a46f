"""Import optional dependencies."""

import importlib
from types import ModuleType

from locmodels.support.errors import InputError


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or else tell the user that `purpose` needs this `extra` installed."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed; "
            f'install the "{extra}" extra: pip install ".[{extra}]" in the locmodels folder'
        ) from None
