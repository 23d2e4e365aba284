"""Times the Python package for bench/python.js, and prints the medians in milliseconds.

Usage: take_client.py command-port, or take_client.py port-of-plain-bytes ctype...
"""

import json
import socket
import statistics
import sys
import time
from collections.abc import Callable

import numpy as np

import geirs
from geirs._fits import fetch


def race(rounds: int, *jobs: Callable[[], object]) -> list[float]:
    """The jobs take turns, so that a busy moment hits them all alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, own in zip(jobs, times):
            start = time.perf_counter()
            job()
            own.append(1000 * (time.perf_counter() - start))
    return [statistics.median(own) for own in times]


def small_window(cam: geirs.Camera, port: int) -> list[float]:
    cam.command("subwin auto 1 101 201 32 32; idlemode break")
    with socket.create_connection(("127.0.0.1", port)) as plain, plain.makefile("rb") as replies:

        def read_and_sync() -> None:
            # `save -d`, since the next order would else spare these frames for a second.
            plain.sendall(b"read; sync; save -d\n")
            assert replies.read(int(replies.readline().split()[1])) == b"OK\n"

        return race(500, lambda: cam.take().data, read_and_sync)


def large_image(cam: geirs.Camera, port: int, ctype: str) -> list[float]:
    cam.command("rotype dgen")
    path = f"/exposures/{cam.take(ctype=ctype, windows=[], image=False).id}/image"
    # The night log measures each exposure.
    time.sleep(1)

    def fetch_image() -> None:
        # As `take` does at the read's end. The server makes the image anew each time.
        assert fetch(cam._link, path).windows[0].data.shape == (4096, 4096)

    def plain_bytes() -> None:
        into = np.empty(4 * 4096**2, np.uint8).data
        with socket.create_connection(("127.0.0.1", port)) as plain:
            while into:
                into = into[plain.recv_into(into) :]

    return race(25, fetch_image, plain_bytes)


with geirs.connect(progress=False) as camera:
    port, ctypes = int(sys.argv[1]), sys.argv[2:]
    large = [large_image(camera, port, ctype) for ctype in ctypes]
    print(json.dumps(large or small_window(camera, port)))
