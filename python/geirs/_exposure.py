"""One exposure. A thread of its own follows it, so its pixels are fetched whenever it ends."""

from __future__ import annotations

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import GeirsError, warn
from ._fits import Array, Pixels, Window, fetch, only
from ._frames import Frame, fetch_frames, frames_between, frames_in
from ._link import WORK_SECONDS, Json, Link, encode, query, read_json
from ._order import Save, body_of, saves_of
from ._picture import png_of
from ._progress import Progress

if TYPE_CHECKING:
    from astropy.io.fits import Header
    from astropy.nddata import CCDData

LOOK_SECONDS = 0.25
LONG_LOOK_SECONDS = 5


def _has_come(future: Future[Any], seconds: float) -> bool:
    return not wait([future], seconds).not_done


class Exposure:
    """What `Camera.take` and `Camera.start` give. Its pixels and files wait for its end."""

    def __init__(self, link: Link, order: Mapping[str, Any], progress: bool | None) -> None:
        self._link = link
        self._order = order
        self._body = encode(body_of(order))
        self._progress = progress
        self._report: Json = {}
        self._pixels: dict[str, Pixels] = {}
        self._told: list[Mapping[str, str]] = []
        self._is_abort_own = False
        self._has_raised = False
        self._is_abandoned = False
        self._placed: Future[int] = Future()
        self._ended: Future[None] = Future()

    def _begin(self, wait: float | None) -> None:
        """With a wait, a short exposure is ordered and reported in one request."""
        threading.Thread(target=self._run, args=(wait,), name="geirs", daemon=True).start()

    def _run(self, wait: float | None) -> None:
        try:
            key = {"Idempotency-Key": uuid.uuid4().hex}
            path = f"/exposures{query(wait=wait)}"
            self._report = self._link.ask(path, self._body, key, WORK_SECONDS)
            self._placed.set_result(self._report["id"])
            self._follow()
            self._keep_pixels()
        except Exception as error:
            if not self._placed.done():
                self._placed.set_exception(error)
            self._ended.set_exception(error)
        else:
            self._ended.set_result(None)

    def _follow(self) -> None:
        while not self._report["done"]:
            seconds = LONG_LOOK_SECONDS if self._progress is False else LOOK_SECONDS
            self._report = self._ask(query(wait=seconds))

    def _keep_pixels(self) -> None:
        wanted = {"image": self._order.get("image", True), "frames": self._order.get("frames")}
        try:
            for kind in (kind for kind in wanted if wanted[kind] and self._report["frames"]):
                try:
                    self._fetched(kind)
                except GeirsError as error:
                    if error.name != "nodata" or self.state == "complete":
                        raise
                    # It ended too early for an image.
                    self._fetched("frames")
        finally:
            if self._report["held"]:
                # If this fails, the hold ends by itself.
                with suppress(OSError, GeirsError):
                    self._link.once(read_json, f"/exposures/{self.id}/release", b"")

    def _ask(self, rest: str = "", body: bytes | None = None) -> Json:
        return self._link.ask(f"/exposures/{self.id}{rest}", body, work=LONG_LOOK_SECONDS)

    def _fetched(self, kind: str) -> Pixels:
        if kind not in self._pixels:
            choice = query(errors=bool(self._order.get("errors")), sum=bool(self._order.get("sum")))
            self._pixels[kind] = (
                fetch_frames(self._link, self.id)
                if kind == "frames"
                else fetch(self._link, f"/exposures/{self.id}/image{choice}")
            )
        return self._pixels[kind]

    def _tell(self) -> None:
        """Gives each warning once, in the caller's thread."""
        known = list(self._report.get("warnings", []))
        is_short = self._report.get("state") == "aborted" and not self._is_abort_own
        if is_short and all(one["code"] != "aborted" for one in known):
            known.append(
                {"code": "aborted", "text": f"exposure {self.id} was aborted from elsewhere"}
            )
        for one in known + [one for pixels in self._pixels.values() for one in pixels.warnings]:
            if one not in self._told:
                self._told.append(one)
                warn([one])

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """An interrupt aborts the read, waits for what has arrived, and goes on to the caller."""
        try:
            yield
        except KeyboardInterrupt:
            with suppress(OSError, GeirsError):
                self.abort()
            raise

    def _until(self, future: Future[Any], timeout: float | None = None) -> None:
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        with closing(Progress(self._progress)) as progress, self._interruptible():
            while not _has_come(future, max(min(deadline - time.monotonic(), LOOK_SECONDS), 0)):
                if time.monotonic() >= deadline:
                    raise TimeoutError(f"exposure {self.id} has not ended after {timeout} s")
                if self._report:
                    progress.show(self._report)

    def _settle(self) -> None:
        """Once a failure has been raised, what it has left can be looked at."""
        if not (self._has_raised and self._report["frames"]):
            self.wait()

    def _windows(self, kind: str) -> list[Window]:
        self._settle()
        windows = self._fetched(kind).windows
        self._tell()
        return windows

    @property
    def id(self) -> int:
        """EXPO_ID."""
        return self._placed.result()

    @property
    def state(self) -> str:
        """waiting, reading, complete, aborted, failed or cancelled."""
        state: str = (self._report if self._report.get("done") else self._ask())["state"]
        return state

    @property
    def done(self) -> bool:
        return self._ended.done()

    def wait(self, timeout: float | None = None) -> Exposure:
        """Raises if it has failed or was cancelled. After a TimeoutError the read goes on."""
        self._until(self._ended, timeout)
        self._tell()
        if self._report.get("error"):
            self._has_raised = True
            raise GeirsError(**self._report["error"])
        self._ended.result()
        return self

    def abort(self) -> None:
        """Cancels it, or ends its read. Returns once what has arrived is fetched and saved."""
        if not self.done:
            self._is_abort_own = True
            self._ask("/abort", b"")
            self._ended.exception()

    def save(
        self, save: Save = True, *, use: Mapping[str, Any] | None = None, **options: object
    ) -> list[Path]:
        """Saves it, or saves it again, while it is in memory. Gives the new files.

        `use` changes the exposure's own for these files only.
        """
        self._until(self._ended)
        before = len(self._ask()["files"])
        body: Json = {"save": [{**one, **options} for one in saves_of(save)]}
        if use is not None:
            body["use"] = use
        path = f"/exposures/{self.id}/save"
        self._report = self._link.once(read_json, path, encode(body), work=WORK_SECONDS)
        self._follow()
        return self.wait().files[before:]

    def discard(self) -> None:
        """After a failed save: lets later reads overwrite its frames."""
        self._until(self._ended)
        self._report = self._ask(f"/discard{query(wait=LONG_LOOK_SECONDS)}", b"")

    @property
    def files(self) -> list[Path]:
        """On the server."""
        self._settle()
        return [Path(path) for path in self._report["files"]]

    @property
    def windows(self) -> list[Window]:
        """Each has data, header, errors and flags. Among several, one on two chips is two."""
        return self._windows("image")

    @property
    def raw_windows(self) -> list[Window]:
        """The same for the raw frames."""
        return self._windows("frames")

    @property
    def data(self) -> Array:
        """In ADU, NaN where there is no result. With several cycles, a cube."""
        return only(self.windows, ".windows").data

    @property
    def header(self) -> Header:
        return self.windows[0].header

    @property
    def errors(self) -> Array | None:
        return only(self.windows, ".windows").errors

    @property
    def flags(self) -> Array | None:
        return only(self.windows, ".windows").flags

    @property
    def stripes(self) -> Array | None:
        return only(self.windows, ".windows").stripes

    @property
    def frames(self) -> Array:
        """The raw frames as a cube. Without `frames=True`, only while they are in memory."""
        return only(self.raw_windows, ".raw_windows").data

    def to_ccddata(self) -> CCDData:
        return only(self.windows, ".windows").to_ccddata()

    def iter_frames(self) -> Iterator[Frame]:
        """Its raw frames as they come. Raises if the read fails, or if they are overwritten."""
        given = 0
        while "frames" not in self._pixels:
            with self._interruptible():
                report = self._ask(query(wait=LONG_LOOK_SECONDS, frames=given + 1))
            try:
                for frame in frames_between(self._link, self.id, given + 1, report["frames"]):
                    given = frame.number
                    yield frame
            except GeirsError:
                if "frames" not in self._pixels:
                    raise
            if report["done"]:
                break
        if "frames" in self._pixels:
            yield from islice(frames_in(self._pixels["frames"], self.id, 1), given, None)
        self.wait()

    # With `done`, these make it a status for bluesky, whose scan must not go on with a
    # short exposure.

    def _abandon(self) -> None:
        """A scan that is stopping must not fail by its own abort."""
        self._is_abandoned = not self.done
        self.abort()

    def exception(self, timeout: float | None = 0.0) -> BaseException | None:
        error = self._ended.exception(timeout)
        if self._is_abandoned:
            return None
        if self._report.get("error"):
            return GeirsError(**self._report["error"])
        if not error and self.state != "complete":
            return RuntimeError(f"exposure {self.id} was {self.state}")
        return error

    @property
    def success(self) -> bool:
        return self.done and self.exception() is None

    def add_callback(self, callback: Callable[[Exposure], None]) -> None:
        self._ended.add_done_callback(lambda _: callback(self))

    def __repr__(self) -> str:
        report = self._report
        if not report:
            return "<Exposure, not placed>"
        return "<Exposure {id}: {state}, {frames} of {framesExpected} frames>".format(**report)

    def _repr_png_(self) -> bytes | None:
        """Showing it never waits, and never asks the server."""
        pixels = self._pixels.get("image")
        return png_of(pixels.windows[0].data) if pixels else None
