from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Iterable, Mapping


class GeirsError(Exception):
    """GEIRS has refused something, or failed at it. `code` is the error number, such as 48."""

    def __init__(self, code: int, name: str, message: str) -> None:
        super().__init__(code, name, message)
        self.code = code
        self.name = name
        self.message = message

    def __str__(self) -> str:
        return f"{self.message} (E_{self.name}={self.code})"


class Attention(UserWarning):
    """GEIRS has adjusted something, or doubts it. `code` says which kind, such as "adjusted"."""

    def __init__(self, text: str, code: str = "") -> None:
        super().__init__(text)
        self.code = code


def warn(attentions: Iterable[Mapping[str, str]]) -> None:
    """The warnings name the caller's line, however deep in this package they arise."""
    folder = os.path.dirname(__file__)
    level, frame = 1, inspect.currentframe()
    while frame and os.path.dirname(frame.f_code.co_filename) == folder:
        level, frame = level + 1, frame.f_back
    for one in attentions:
        warnings.warn(Attention(one["text"], one["code"]), stacklevel=level)
