"""A hash that tells instances apart. Checkpoints and results store it, so it never changes for an instance."""

import dataclasses
import hashlib
import json
from typing import Any

import numpy as np

from gpu_tdvrp.model.instance import Instance

LABELS = ("name", "id", "ids", "meta", "clock", "loads", "preferred_vehicle")
"""Fields that no search depends on, or only through the bonds that are made of them."""


def fingerprint(instance: Instance) -> str:
    return digest(essence(instance))


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def essence(value: Any) -> Any:
    """Fields at their default are left out, so that a new field changes no old hash."""
    if isinstance(value, np.ndarray):
        hashed = hashlib.sha256()
        for row in np.atleast_2d(value):
            hashed.update(row.astype("<f8").tobytes())
        return [value.shape, hashed.hexdigest()]
    if isinstance(value, tuple):
        return [essence(item) for item in value]
    if not dataclasses.is_dataclass(value):
        return float(value) if isinstance(value, int) else value
    pairs = ((field, getattr(value, field.name)) for field in dataclasses.fields(value) if field.name not in LABELS)
    return {field.name: essence(item) for field, item in pairs if isinstance(item, np.ndarray) or item != field.default}
