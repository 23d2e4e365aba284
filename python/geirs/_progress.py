"""A line on a terminal, or a bar in a notebook, that goes away with the exposure's end."""

from __future__ import annotations

import sys
from typing import Any

from ._link import Json


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def _words(report: Json) -> str:
    start = f"Exposure {report['id']}"
    if report["state"] == "waiting":
        return f"{start} waits for its turn"
    if report["state"] != "reading":
        return f"{start} is {report['state']}{'' if report['done'] else ', and being saved'}"
    left = "" if report["secondsLeft"] is None else f", {report['secondsLeft']:.0f} s left"
    return f"{start}: {report['frames']} of {report['framesExpected']} frames{left}"


class Progress:
    def __init__(self, is_wanted: bool | None) -> None:
        self._is_wanted = is_wanted
        self._display: Any = None
        self._width = 0

    def show(self, report: Json) -> None:
        if self._is_wanted is False:
            return
        words = _words(report)
        if _is_notebook():
            bar = f'<progress value="{report["frames"]}" max="{report["framesExpected"]}">'
            self._in_notebook({"text/html": f"{bar}</progress> {words}", "text/plain": words})
        elif self._is_wanted or (sys.stderr and sys.stderr.isatty()):
            print(f"\r{words:{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = len(words)

    def _in_notebook(self, content: dict[str, str]) -> None:
        from IPython.display import display

        if self._display is None:
            self._display = display(content, raw=True, display_id=True)
        else:
            self._display.update(content, raw=True)

    def close(self) -> None:
        if self._display is not None:
            self._in_notebook({"text/html": "", "text/plain": ""})
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
