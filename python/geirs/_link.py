"""Requests to the HTTP API. A connection is used again only after its answer was read whole."""

from __future__ import annotations

import json
import os
import selectors
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPException, HTTPResponse
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import parse_qs, urlencode, urlsplit

import numpy as np

from ._errors import GeirsError

Json = dict[str, Any]
Result = TypeVar("Result")

#: Long enough for a daemon's restart.
RETRY_SECONDS = 10.0
#: The server closes a connection that has been idle for 5 s.
IDLE_SECONDS = 2.0
#: For an answer that may need a fit, a calibration file or a disk.
WORK_SECONDS = 120.0


def _plain(value: object) -> object:
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"GEIRS takes no {type(value).__name__}: {value!r}")


def encode(body: object) -> bytes:
    return json.dumps(body, default=_plain, allow_nan=False).encode()


def query(**values: object) -> str:
    """Leaves out None and False."""
    given = {k: json.dumps(v) for k, v in values.items() if v is not None and v is not False}
    return f"?{urlencode(given)}" if given else ""


def own_instance() -> tuple[str, str]:
    """The address and the token of this user's instance."""
    folder = Path.home() / ".geirs"
    try:
        record = json.loads((folder / "instance.json").read_text())
        token = (folder / "token").read_text().strip()
    except FileNotFoundError:
        raise ConnectionError("GEIRS is not running for this user; see 'geirs start'") from None
    if "webPort" not in record:
        raise ConnectionError("the GEIRS that is running is too old for this; start it anew")
    host = f"[{record['host']}]" if ":" in record["host"] else record["host"]
    return f"http://{host}:{record['webPort']}", token


def refusal_in(response: HTTPResponse, body: bytes) -> Exception:
    is_json = response.getheader("Content-Type") == "application/json"
    error = json.loads(body).get("error") if is_json else None
    if response.status == 503:
        return ConnectionError(error["message"] if error else "GEIRS has too many clients")
    if not isinstance(error, dict):
        return OSError(f"that is not the console's port of GEIRS: it answered {response.status}")
    return GeirsError(**error)


def require_success(response: HTTPResponse) -> None:
    if response.status >= 300:
        raise refusal_in(response, response.read())


def read_json(response: HTTPResponse) -> Json:
    require_success(response)
    answer: Json = json.loads(response.read())
    return answer


class Link:
    """Any number of threads may use it."""

    def __init__(self, url: str | None, token: str | None) -> None:
        if url is None:
            url, own_token = own_instance()
            token = token or own_token
        parts = urlsplit(url if "//" in url else f"http://{url}")
        if parts.scheme != "http" or not parts.hostname or parts.path.strip("/") not in ("", "api"):
            raise ValueError("the address must look like http://127.0.0.1:8503")
        self._address = (parts.hostname, parts.port or 8503)
        self._token = (token or parse_qs(parts.query).get("token", [""])[0]).strip()
        self.url = f"http://{parts.netloc}"
        self._idle: list[tuple[HTTPConnection, float]] = []
        self._lock = threading.Lock()

    @contextmanager
    def opened(self) -> Iterator[HTTPConnection]:
        """Closes it at any failure: the rest of an answer must not pass for the next."""
        try:
            connection = self._connection()
            try:
                yield connection
            except BaseException:
                connection.close()
                raise
        except HTTPException as error:
            raise ConnectionError(f"no whole answer from {self.url}: {error!r}") from error
        except TimeoutError as error:
            # To the caller, a TimeoutError means that its own time is up and all is well.
            raise ConnectionError(f"no answer from {self.url}") from error

    def _connection(self) -> HTTPConnection:
        with self._lock:
            while self._idle:
                connection, since = self._idle.pop()
                # What can be read between two requests is the server's goodbye.
                if time.monotonic() - since < IDLE_SECONDS and not _is_readable(connection):
                    return connection
                connection.close()
        connection = HTTPConnection(*self._address, timeout=RETRY_SECONDS)
        connection.connect()
        return connection

    def send(
        self,
        connection: HTTPConnection,
        path: str,
        body: bytes | None = None,
        headers: Mapping[str, str] = {},
        work: float | None = 0,
    ) -> HTTPResponse:
        """One with a body is a POST. `work` is the server's time for it; None has no end."""
        connection.sock.settimeout(None if work is None else work + RETRY_SECONDS)
        own = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        connection.request(
            "GET" if body is None else "POST", f"/api{path}", body, own | {**headers}
        )
        return connection.getresponse()

    def once(
        self,
        read: Callable[[HTTPResponse], Result],
        path: str,
        body: bytes | None = None,
        headers: Mapping[str, str] = {},
        work: float | None = 0,
    ) -> Result:
        """For what must not be done twice."""
        with self.opened() as connection:
            response = self.send(connection, path, body, headers, work)
            result = read(response)
        if response.isclosed() and not response.will_close:
            with self._lock:
                self._idle.append((connection, time.monotonic()))
        else:
            connection.close()
        return result

    def ask(
        self, path: str, body: bytes | None = None, headers: Mapping[str, str] = {}, work: float = 0
    ) -> Json:
        return retried(lambda: self.once(read_json, path, body, headers, work))

    def close(self) -> None:
        with self._lock:
            for connection, _ in self._idle:
                connection.close()
            self._idle.clear()


def _is_readable(connection: HTTPConnection) -> bool:
    with selectors.DefaultSelector() as selector:
        selector.register(connection.sock, selectors.EVENT_READ)
        return bool(selector.select(0))


def retried(work: Callable[[], Result]) -> Result:
    """Outlasts a daemon's restart."""
    deadline = None
    while True:
        try:
            return work()
        except ConnectionError:
            deadline = deadline or time.monotonic() + RETRY_SECONDS
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)
