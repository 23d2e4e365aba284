from __future__ import annotations

import json
import time
import uuid
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPResponse
from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import GeirsError, warn
from ._events import Events
from ._exposure import Exposure
from ._frames import Frame, frames_told
from ._link import Json, Link, encode, read_json, refusal_in
from ._order import Order, body_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Reply:
    #: Of the line's last command: a number, text, list or dict, or None.
    value: Any
    #: Of each of its commands.
    values: list[Any]
    #: In the words of the command port.
    text: str

    def __repr__(self) -> str:
        return self.text


def _read_reply(response: HTTPResponse) -> Json:
    """A line that has failed has its warnings too."""
    body = response.read()
    reply: Json = json.loads(body) if body.startswith(b"{") else {}
    if "results" not in reply:
        raise refusal_in(response, body)
    return reply


class Camera:
    """A running GEIRS. Several threads may use it."""

    #: For bluesky.
    parent = None

    def __init__(self, link: Link, name: str, progress: bool | None) -> None:
        self.name = name
        #: The exposure that was ordered last, which is where an interrupted one is found.
        self.last: Exposure | None = None
        self._link = link
        self._progress = progress
        self._owner: str | None = None
        self._running: set[Exposure] = set()
        self._configured: Order = {}
        self._triggered: Exposure | None = None

    def status(self) -> Json:
        return self._link.ask("/status")

    def command(self, line: str) -> Reply:
        """Runs a line of commands, which change the settings that all clients share."""
        self._owner = self._owner or f"python-{uuid.uuid4().hex}"
        body = encode({"line": line, "owner": self._owner})
        reply = self._link.once(_read_reply, "/commands", body, work=None)
        warn(reply["warnings"])
        if reply["error"]:
            raise GeirsError(**reply["error"])
        values = [result["data"] for result in reply["results"]]
        return Reply(values[-1] if values else None, values, reply["text"])

    def _order(self, order: Order, wait: float | None = None) -> Exposure:
        exposure = self.last = Exposure(self._link, order, self._progress)
        self._running.add(exposure)
        exposure.add_callback(self._running.discard)
        exposure._begin(wait)
        return exposure

    def start(self, **order: Unpack[Order]) -> Exposure:
        """Orders an exposure, and returns at once. What it leaves out is as in force."""
        exposure = self._order(order)
        exposure._until(exposure._placed)
        exposure._placed.result()
        exposure._tell()
        return exposure

    def take(self, **order: Unpack[Order]) -> Exposure:
        """Orders an exposure and waits for it. It writes no file unless `save` or autosave asks."""
        return self._order(order, wait=0.05).wait()

    def events(self, after: str | None = None, timeout: float | None = None) -> Events:
        """All events from now on, or after the one with that id."""
        return Events(self._link, after, timeout)

    def frames(self, timeout: float | None = None) -> Generator[Frame, None, None]:
        """Every raw frame from now on, whoever reads it. A loop that misses some is warned."""
        return frames_told(self._link, self.events(timeout=timeout))

    def close(self, abort: bool = False) -> None:
        """Waits for the exposures that it has started, or aborts them."""
        try:
            for exposure in [] if abort else list(self._running):
                exposure._until(exposure._ended)
        finally:
            # The newest first, so that none begins only to be aborted.
            with suppress(OSError, GeirsError):
                for exposure in sorted(self._running.copy(), key=lambda one: -one.id):
                    exposure.abort()
                if self._owner:
                    body = encode({"line": "owner -end", "owner": self._owner})
                    self._link.once(read_json, "/commands", body)
            self._link.close()

    def __enter__(self) -> Camera:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self.close(abort=error_type is not None)

    def __repr__(self) -> str:
        return f"<Camera {self.name} at {self._link.url}>"

    # The rest is what bluesky asks of a detector.

    def configure(self, **order: Unpack[Order]) -> tuple[Json, Json]:
        """Sets the order of each `trigger`, in place of the one before."""
        before = self.read_configuration()
        encode(body_of(order))
        self._configured, self._triggered = order, None
        return before, self.read_configuration()

    def read_configuration(self) -> Json:
        order = encode(self._configured).decode()
        return {f"{self.name}_order": {"value": order, "timestamp": time.time()}}

    def describe_configuration(self) -> Json:
        return {f"{self.name}_order": {"source": self._link.url, "dtype": "string", "shape": []}}

    def stage(self) -> list[Camera]:
        self._triggered = None
        return [self]

    def unstage(self) -> list[Camera]:
        """A scan that is stopped leaves no read running."""
        if self._triggered:
            self._triggered._abandon()
        return [self]

    def trigger(self) -> Exposure:
        self._triggered = self.start(**self._configured)
        return self._triggered

    def _image_keys(self, count: int) -> list[str]:
        return [f"{self.name}_image{at + 1 if count > 1 else ''}" for at in range(count)]

    def read(self) -> Json:
        """The id, the mean and the image of the last `trigger`."""
        if not self._triggered:
            raise RuntimeError("there is nothing to read before a trigger()")
        images = [window.data for window in self._triggered.wait().windows]
        mean = sum(np.nansum(one) for one in images) / sum(np.isfinite(one).sum() for one in images)
        values: Json = {
            f"{self.name}_id": self._triggered.id,
            f"{self.name}_mean": float(mean),
            **dict(zip(self._image_keys(len(images)), images)),
        }
        return {key: {"value": value, "timestamp": time.time()} for key, value in values.items()}

    def _coming_shapes(self) -> list[list[int]]:
        coming = self.status() | body_of(self._configured)
        cycles = [coming["crep"]] if coming["crep"] > 1 and not self._configured.get("sum") else []
        areas = coming["windows"] or [coming["detector"]]
        return [[*cycles, int(area["height"]), int(area["width"])] for area in areas]

    def describe(self) -> Json:
        """Before the first `trigger`, the shapes are those that were asked for."""
        shapes = (
            [list(window.data.shape) for window in self._triggered.windows]
            if self._triggered
            else self._coming_shapes()
        )
        source = {"source": self._link.url}
        return {
            f"{self.name}_id": {**source, "dtype": "integer", "shape": []},
            f"{self.name}_mean": {**source, "dtype": "number", "shape": [], "units": "adu"},
            **{
                key: {**source, "dtype": "array", "shape": shape, "units": "adu"}
                for key, shape in zip(self._image_keys(len(shapes)), shapes)
            },
        }

    @property
    def hints(self) -> Json:
        return {"fields": [f"{self.name}_mean"]}


def connect(
    url: str | None = None,
    token: str | None = None,
    *,
    name: str = "geirs",
    progress: bool | None = None,
) -> Camera:
    """To this user's instance, or to the console's address, which may hold the token.

    `name` starts the keys that bluesky sees. Progress shows on a terminal and in a notebook,
    unless `progress` says otherwise.
    """
    link = Link(url, token)
    link.once(read_json, "/status")
    return Camera(link, name, progress)
