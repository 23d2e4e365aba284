"""A real instance, with a home folder and ports of its own."""

import os
import random
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import geirs

ROOT = Path(__file__).parents[2]


def three_free_ports() -> int:
    while True:
        # Above those of the other tests, and below those that the kernel gives out.
        port = 29_100 + 3 * random.randrange(1000)
        try:
            with ExitStack() as stack:
                for step in range(3):
                    stack.enter_context(socket.socket()).bind(("127.0.0.1", port + step))
            return port
        except OSError:
            continue


@contextmanager
def own_home() -> Iterator[dict[str, str]]:
    """Gives the environment. What runs there ends with it."""
    with tempfile.TemporaryDirectory(prefix="geirs-test-") as folder:
        env = {
            "PATH": f"{ROOT / 'dist/bin'}:{os.environ['PATH']}",
            "HOME": os.path.realpath(folder),
            "CAMSERVERPORT": str(three_free_ports()),
            "GEIRS_SIM_SPEED": "max",
            "PYTHONPATH": str(ROOT / "python"),
        }
        try:
            yield env
        finally:
            run(env, "geirs_cleanup")


def run(env: dict[str, str], *command: str) -> str:
    done = subprocess.run(command, env=env, cwd=env["HOME"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="session")
def env() -> Iterator[dict[str, str]]:
    with own_home() as variables:
        run(variables, "geirs", "start", "sidecar")
        yield variables


@pytest.fixture
def cam(env: dict[str, str], monkeypatch: pytest.MonkeyPatch) -> Iterator[geirs.Camera]:
    monkeypatch.setenv("HOME", env["HOME"])
    with geirs.connect() as camera:
        camera.command("subwin auto 1 101 201 32 16; idlemode break; ctype lir; itime 0; crep 1")
        camera.command("rotype sim; sim scene flat flux 200 speed max ideal on cosmics 0")
        camera.command("object unknown")
        yield camera
