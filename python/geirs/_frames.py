from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass

from ._errors import GeirsError, warn
from ._events import Events
from ._fits import Array, Pixels, fetch
from ._link import Link, query

BATCH_BYTES = 2**24


@dataclass(frozen=True, eq=False)
class Frame:
    """One raw frame."""

    #: The exposure's id.
    exposure: int
    #: From 1.
    number: int
    windows: list[Array]

    @property
    def data(self) -> Array:
        if len(self.windows) != 1:
            raise ValueError(f"this has {len(self.windows)} windows; use .windows")
        return self.windows[0]


def fetch_frames(link: Link, id: int, first: int | None = None, last: int | None = None) -> Pixels:
    """Each window is a cube, even of one frame."""
    pixels = fetch(link, f"/exposures/{id}/frames{query(first=first, last=last)}")
    for window in pixels.windows:
        window.data = window.data.reshape(-1, *window.data.shape[-2:])
    return pixels


def frames_in(pixels: Pixels, id: int, first: int) -> Iterator[Frame]:
    for at, planes in enumerate(zip(*(window.data for window in pixels.windows))):
        yield Frame(id, first + at, list(planes))


def frames_between(link: Link, id: int, first: int, last: int) -> Iterator[Frame]:
    """In batches, so that memory does not grow with a backlog."""
    count = 1
    while first <= last:
        until = min(first + count - 1, last)
        pixels = fetch_frames(link, id, first, until)
        yield from frames_in(pixels, id, first)
        count = max(BATCH_BYTES // sum(window.data[0].nbytes for window in pixels.windows), 1)
        first = until + 1


def frames_told(link: Link, events: Events) -> Generator[Frame, None, None]:
    with events:
        for event in events:
            missed = event.data["reason"] if event.type == "gap" else None
            try:
                if event.type == "frames":
                    yield from frames_between(link, **event.data)
            except GeirsError as error:
                if error.name != "nodata":
                    raise
                missed = error.message
            if missed:
                warn([{"code": "pixels", "text": f"frames were missed: {missed}"}])
