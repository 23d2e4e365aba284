from __future__ import annotations

import json
import time
from dataclasses import dataclass
from http.client import HTTPException

from ._link import Json, Link, require_success, retried

#: Three of the server's heartbeats.
SILENCE_SECONDS = 30.0


@dataclass(frozen=True)
class Event:
    """`type` is exposure, frames, file, devices or alarms; or gap, if some were missed."""

    type: str
    data: Json
    id: str


class Events:
    """An iterator that goes on where it was after a lost connection, or an interrupt."""

    def __init__(self, link: Link, after: str | None, timeout: float | None) -> None:
        self._link = link
        self._last_id = after
        self._timeout = timeout
        self._is_closed = False
        retried(self._connect)

    def _connect(self) -> None:
        headers = {} if self._last_id is None else {"Last-Event-ID": self._last_id}
        with self._link.opened() as self._connection:
            self._response = self._link.send(self._connection, "/events", None, headers)
            require_success(self._response)
            # The first says where a new client stands.
            if self._last_id is None:
                self._read(SILENCE_SECONDS)

    def _read(self, seconds: float) -> Event | None:
        """None for a heartbeat."""
        self._connection.sock.settimeout(seconds)
        fields = {}
        while (line := self._response.readline()) != b"\n":
            if not line.endswith(b"\n"):
                raise ConnectionError("the data server has closed the connection")
            name, _, value = line.decode().rstrip("\n").partition(": ")
            fields[name] = value
        if "event" not in fields:
            return None
        event = Event(fields["event"], json.loads(fields["data"]), fields["id"])
        self._last_id = event.id
        return event

    def __next__(self) -> Event:
        deadline = time.monotonic() + (float("inf") if self._timeout is None else self._timeout)
        while not self._is_closed:
            if self._connection.sock is None:
                retried(self._connect)
            try:
                event = self._read(min(max(deadline - time.monotonic(), 0.01), SILENCE_SECONDS))
                if event and event.type != "open":
                    return event
            except BaseException as error:
                self._connection.close()
                if not isinstance(error, (OSError, HTTPException)):
                    raise
            if time.monotonic() >= deadline:
                raise TimeoutError(f"there was no event for {self._timeout} s")
        raise StopIteration

    def __iter__(self) -> Events:
        return self

    def close(self) -> None:
        self._is_closed = True
        self._connection.close()

    def __enter__(self) -> Events:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
