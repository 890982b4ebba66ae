"""The launcher's own words."""

import sys
import textwrap
import threading
from typing import IO

from rich.console import Console
from rich.text import Text

from u3mag.running.display.streams import forgiving

MOST_LINES = 80


class Terminal:
    """Results go to standard output; progress, warnings and errors to standard error."""

    def __init__(self) -> None:
        self.console = Console(file=forgiving(sys.stderr, copy=True), highlight=False)
        self.lines, self.lock = 0, threading.Lock()

    @property
    def is_live(self) -> bool:
        return self.console.file.isatty() and self.console.is_interactive

    @property
    def room(self) -> int:
        return MOST_LINES - self.lines

    def say(self, text: str) -> None:
        self.lines += text.count("\n") + 1
        print(self._wrapped(text, sys.stdout), flush=True)

    def note(self, text: str, label: str = "", style: str = "") -> None:
        self.lines += text.count("\n") + 1
        line = Text(self._wrapped(f"{label}{text}", self.console.file))
        line.stylize(style, 0, len(label))
        self.console.print(line, soft_wrap=True)

    def warn(self, text: str) -> None:
        self.note(text, "warning: ", "bold yellow")

    def error(self, text: str) -> None:
        self.note(text, "error: ", "bold red")

    def _wrapped(self, text: str, stream: IO[str]) -> str:
        """Between words on a terminal; a log keeps its long lines, for `grep`."""
        if not stream.isatty():
            return text
        wrapper = textwrap.TextWrapper(
            self.console.width,
            subsequent_indent="    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        return "\n".join(map(wrapper.fill, text.splitlines()))
