"""Python's shorter ways to word an order. What is allowed is for the server to say."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, Union

from ._link import Json

CardValue = Union[str, float, bool]
#: True, a file's name, or the options of one save.
Save = Union[bool, str, "os.PathLike[str]", Mapping[str, Any]]

#: The image is fetched within this time of the read's end, unless the program has died.
HOLD_SECONDS = 30


class Order(TypedDict, total=False):
    """The keywords of `take`, `start` and `configure`."""

    ctype: str
    itime: float
    crep: int
    resets: int
    #: Each is x, y, width, height, with the lower left pixel counted from 1.
    window: Sequence[int]
    windows: Sequence[Sequence[int] | Mapping[str, int]]
    object: str
    observer: str
    cards: Mapping[str, CardValue | tuple[CardValue, str]]
    use: Mapping[str, Any]
    save: Save | Sequence[Save]
    #: The seconds that the fetching may take.
    hold: float
    #: What is fetched as soon as the read ends: by default the image, without errors and flags.
    image: bool
    errors: bool
    sum: bool
    frames: bool


FETCH_KEYS = ("image", "errors", "sum", "frames")


def saves_of(save: Save | Sequence[Save]) -> list[Mapping[str, Any]]:
    if isinstance(save, bool):
        return [{}] if save else []
    if isinstance(save, (str, os.PathLike)):
        return [{"name": os.fspath(save)}]
    if isinstance(save, Mapping):
        return [save]
    return [one for group in save for one in saves_of(group)]


def _window_of(window: Sequence[int] | Mapping[str, int]) -> Mapping[str, int]:
    if isinstance(window, Mapping):
        return window
    if not hasattr(window, "__len__") or len(window) != 4:
        raise ValueError(f"a window is (x, y, width, height), not {window!r}")
    return dict(zip(("x", "y", "width", "height"), window))


def body_of(order: Mapping[str, Any]) -> Json:
    body = {k: v for k, v in order.items() if v is not None and k not in FETCH_KEYS}
    if "window" in body:
        if "windows" in body:
            raise ValueError("give either window or windows")
        body["windows"] = [body.pop("window")]
    if "windows" in body:
        body["windows"] = [_window_of(window) for window in body["windows"]]
    if "save" in body:
        body["save"] = saves_of(body["save"])
    if order.get("image", True) or order.get("frames"):
        body.setdefault("hold", HOLD_SECONDS)
    return body
