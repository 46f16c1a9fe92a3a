"""Libraries that only some features need."""

import importlib
from typing import Any

from gpu_tdvrp.errors import BackendError


def require(module: str, extra: str, feature: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise BackendError(f'{feature} needs the {extra} extra: pip install "gpu-tdvrp[{extra}]" ({error}).') from None
