"""Standard error: notes, and a progress line on a terminal."""

import sys
import threading
import time
from typing import Any, Self

from .._input.messages import counted
from .errors import listed

# Short work stays silent.
QUIET_SECONDS = 0.5
REDRAW_SECONDS = 0.2


class Console:
    """Prints notes. Inside a ``with`` block, it also shows `activity` on a terminal."""

    def __init__(self) -> None:
        self.activity = ""
        self._drawn = 0
        self._lock = threading.Lock()
        self._done = threading.Event()
        # A thread keeps the clock running during one long call into compiled code.
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if sys.stderr is not None and sys.stderr.isatty():
            self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._ticker.is_alive():
            self._ticker.join()
        self._erase()

    def say(self, kind: str, text: str) -> None:
        with self._lock:
            self._erase()
            self._write(f"hetmean: {kind}: {text}\n")

    def note(self, text: str) -> None:
        self.say("note", text)

    def note_places(self, text: str, noun: str, unit: str, places: Any) -> None:
        """Say how many `noun`s there are, at the {} in `text`, and where the first few are."""
        if size := len(places):
            what = text.replace("{}", counted(size, noun), 1)
            self.note(f"{what}: {unit}{'s' * (size > 1)} {listed(places)}")

    def _tick(self) -> None:
        start, pause = time.monotonic(), QUIET_SECONDS
        while not self._done.wait(pause):
            pause = REDRAW_SECONDS
            with self._lock:
                if self.activity:
                    line = f"{self.activity} ({time.monotonic() - start:.0f} s)".ljust(self._drawn)
                    self._write("\r" + line)
                    self._drawn = len(line)

    def _erase(self) -> None:
        if self._drawn:
            self._write("\r" + " " * self._drawn + "\r")
            self._drawn = 0

    def _write(self, text: str) -> None:
        if sys.stderr is not None:
            sys.stderr.write(text)
            sys.stderr.flush()
