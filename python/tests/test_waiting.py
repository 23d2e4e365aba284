import json
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from astropy.io import fits

import geirs
from geirs._link import Link

Env = dict[str, str]
#: Ten frames a second, for longer than any test.
SLOW = {"ctype": "srr 2001", "itime": 200}


@contextmanager
def interrupted_when(is_due: Callable[[], object]) -> Iterator[None]:
    """As Ctrl-C, or Jupyter's stop button."""

    def interrupt() -> None:
        deadline = time.monotonic() + 20
        while not is_due() and time.monotonic() < deadline:
            time.sleep(0.02)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    # A shell starts a background job with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Thread(target=interrupt).start()
        yield


def is_reading(cam: geirs.Camera, frames: int) -> bool:
    return any(e["state"] == "reading" and e["frames"] >= frames for e in cam.status()["exposures"])


def kill(env: Env, title: str) -> None:
    manager = json.loads(Path(env["HOME"], ".geirs/instance.json").read_text())["managerPid"]
    for pid in Path(f"/proc/{manager}/task/{manager}/children").read_text().split():
        if Path(f"/proc/{pid}/cmdline").read_text().startswith(title):
            return os.kill(int(pid), signal.SIGKILL)
    raise LookupError(title)


def test_an_interrupt_aborts_the_read_and_keeps_what_arrived(cam: geirs.Camera) -> None:
    cam.command("sim speed 1")
    with interrupted_when(lambda: is_reading(cam, 3)):
        cam.take(**SLOW, save={"raw": True, "cube": True})
    e = cam.last
    assert (e.state, e.header["ABORTED"], e.data.shape) == ("aborted", True, (16, 32))
    assert 3 <= len(e.frames) < 2001
    np.testing.assert_array_equal(e.frames, fits.getdata(e.files[0]))
    assert cam.take().state == "complete"


def test_an_interrupt_of_the_wait_for_a_frame_aborts_too(cam: geirs.Camera) -> None:
    cam.command("sim speed 1")
    e = cam.start(ctype="srr 2", itime=200)
    frames = e.iter_frames()
    next(frames)
    soon = time.monotonic() + 0.1
    with interrupted_when(lambda: time.monotonic() > soon):
        next(frames)
    state = e.state
    e.abort()
    assert (state, len(e.frames)) == ("aborted", 1)


def test_after_an_interrupted_command_each_gets_its_own_reply(cam: geirs.Camera) -> None:
    with interrupted_when(lambda: cam.status()["object"] == "begun"):
        cam.command("object begun; sleep 0.3; crep")
    assert [cam.command(f"itime {seconds}").value for seconds in (5, 6)] == [5, 6]


def test_started_exposures_keep_their_pixels_in_any_order_of_waiting(cam: geirs.Camera) -> None:
    started = [cam.start(itime=4 * step, cards={"STEP": step}) for step in range(1, 7)]
    for step, e in reversed(list(enumerate(started, 1))):
        assert e.header["STEP"] == step
        assert e.data.mean() == pytest.approx(800 * step / e.header["EGAIN1"], rel=0.03)


def test_anothers_abort_warns_of_a_short_read_and_cancels_the_rest(cam: geirs.Camera) -> None:
    cam.command("sim speed 1")
    first, second = cam.start(**SLOW), cam.start()
    assert [frame.number for frame in islice(first.iter_frames(), 2)] == [1, 2]
    with pytest.raises(TimeoutError):
        second.wait(0.01)
    assert (first.done, second.state) == (False, "waiting")
    cam.command("abort")
    with pytest.warns(geirs.Attention, match="aborted"):
        first.wait()
    with pytest.raises(geirs.GeirsError, match="cancelled") as error:
        second.data
    assert (error.value.name, first.success) == ("cancelled", False)


def test_leaving_by_an_exception_aborts_what_was_started(cam: geirs.Camera) -> None:
    cam.command("sim speed 1")
    with pytest.raises(ZeroDivisionError), geirs.connect() as other:
        started = [other.start(**SLOW), other.start(**SLOW)]
        next(started[0].iter_frames())
        raise ZeroDivisionError
    assert [e.state for e in started] == ["aborted", "cancelled"]


def test_frames_and_events_come_as_they_happen(cam: geirs.Camera) -> None:
    cam.command("sim speed 1")
    frames, events = cam.frames(timeout=20), cam.events(timeout=20)
    e = cam.start(ctype="srr 5", itime=0.2, save=True)
    own, anybodys = list(e.iter_frames()), list(islice(frames, 5))
    frames.close()
    for some in (own, anybodys):
        assert [(one.exposure, one.number) for one in some] == [(e.id, n) for n in range(1, 6)]
        np.testing.assert_array_equal([one.data for one in some], e.frames)
    with events:
        file = next(event for event in events if event.type == "file")
    assert file.data == {"id": e.id, "path": str(e.files[0])}
    with cam.events(after=file.id, timeout=20) as later:
        assert next(event for event in later if event.data.get("done")).data["frames"] == 5


def test_a_read_outlasts_the_data_server_and_events_tell_of_the_gap(
    cam: geirs.Camera, env: Env
) -> None:
    cam.command("sim speed 1")
    with cam.events(timeout=20) as events:
        e = cam.start(ctype="srr 3", itime=0.3)
        kill(env, "geirs_dataServer")
        assert e.wait().data.shape == (16, 32)
        assert "restarted" in next(one for one in events if one.type == "gap").data["reason"]


def test_a_server_that_never_answers_is_a_lost_connection(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("geirs._link.RETRY_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        url = f"http://127.0.0.1:{mute.getsockname()[1]}"
        cam = geirs.Camera(Link(url, "token"), "mute", None)
        for ask in (lambda: geirs.connect(url, "token"), cam.status, cam.events):
            with pytest.raises(ConnectionError, match="no answer"):
                ask()


def test_progress_shows_on_a_terminal_and_in_a_notebook(
    cam: geirs.Camera, capsys: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    cam.command("sim speed 1")
    e = cam.start(**SLOW)

    def waited() -> str:
        with pytest.raises(TimeoutError):
            e.wait(0.3)
        return capsys.readouterr().err

    assert waited() == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    while " of 2001 frames, " not in (line := waited()):
        assert line.startswith(f"\rExposure {e.id}")
    assert line.endswith(" \r")

    shown = []
    handle = SimpleNamespace(update=lambda content, raw: shown.append(content["text/html"]))
    display = SimpleNamespace(display=lambda one, **_: handle.update(one, True) or handle)
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    assert waited() == ""
    assert 'max="2001"' in shown[0] and shown[-1] == ""
    e.abort()


def test_it_is_a_detector_for_a_scan(cam: geirs.Camera) -> None:
    cam.configure(window=(11, 11, 8, 4), crep=2, itime=4)
    foreseen = cam.describe()
    ended = threading.Event()
    status = cam.trigger()
    status.add_callback(lambda _: ended.set())
    assert ended.wait(20) and status.done and status.success and status.exception() is None
    reading = cam.read()
    assert cam.describe() == foreseen and list(reading) == list(foreseen)
    assert list(reading["geirs_image"]["value"].shape) == foreseen["geirs_image"]["shape"]
    assert reading["geirs_mean"]["value"] == pytest.approx(status.data.mean())
    cam.command("sim speed 1")
    cam.configure(**SLOW)
    status = cam.trigger()
    cam.unstage()
    assert status.state in ("aborted", "cancelled") and status.success
