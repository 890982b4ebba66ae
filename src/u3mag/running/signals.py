"""Stop a run in good order on Ctrl-C, SIGTERM or a dropped login, however many signals come."""

import os
import signal
import threading
from contextlib import suppress
from typing import TextIO

import psutil

from u3mag.running import lock

SECONDS_TO_STOP = 90  # `scancel` may take a minute


class Stopper:
    def __init__(self, held: TextIO | None) -> None:
        self.received = 0
        self._held = held

    def install(self) -> None:
        if threading.current_thread() is not threading.main_thread():
            return
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # nohup's wish is respected
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._stop)

    def _stop(self, number: int, _: object) -> None:
        if self.received:
            return
        self.received = number
        if self._held:
            lock.withdraw(self._held)
        deadline = threading.Timer(SECONDS_TO_STOP, self._give_up)
        deadline.daemon = True
        deadline.start()
        raise KeyboardInterrupt  # on which Snakemake cancels its jobs

    def _give_up(self) -> None:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(128 + self.received)
