"""One run in a folder at a time. The kernel drops this lock when its holder dies, so unlike
Snakemake's own it never has to be undone by hand."""

import fcntl
import os
import signal
import socket
import threading
import time
from pathlib import Path
from typing import TextIO

import psutil

from u3mag.errors import U3magError

LAUNCHER = "U3MAG_LAUNCHER"  # in the environment of all that a launcher starts: host and pid
_LOCK = Path(".snakemake/u3mag/lock")
_PATIENCE_SECONDS = 30


def acquire() -> TextIO:
    """Lock the working directory until the returned file is closed."""
    _LOCK.parent.mkdir(parents=True, exist_ok=True)
    file = _LOCK.open("a+")
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not _try_lock(file):
        # The jobs of a launcher that was killed need a moment to save and leave.
        if _is_alive(owner := _LOCK.read_text()) or time.monotonic() > deadline:
            file.close()
            raise U3magError(
                f"another run (host and process: {owner or 'stopping'}) is still working in this "
                "folder; wait for it to end, stop it, or use another folder"
            )
        time.sleep(0.1)
    file.truncate(0)
    file.write(identity())
    file.flush()
    return file


def identity() -> str:
    return f"{socket.gethostname()} {os.getpid()}"


def _try_lock(file: TextIO) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # a file system without locks: all we have is the recorded owner
        owner = _LOCK.read_text()
        return not (owner.startswith(f"{socket.gethostname()} ") and _is_alive(owner))
    return True


def _is_alive(owner: str) -> bool:
    """A process on another host is taken to be alive."""
    host, _, pid = owner.partition(" ")
    if host != socket.gethostname():
        return bool(owner)
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, ValueError):
        return False


def stop_with_launcher() -> None:
    """Have this job save and stop if its launcher dies, or withdraws its name from the lock."""
    launcher = os.environ.get(LAUNCHER, "")
    if not launcher.startswith(f"{socket.gethostname()} "):
        return

    def watch() -> None:
        while _is_alive(launcher) and _LOCK.exists() and _LOCK.read_text() == launcher:
            time.sleep(0.25)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()
