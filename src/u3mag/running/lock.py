"""One run in a folder at a time. The kernel drops this lock when its holder dies, so unlike
Snakemake's own it never has to be undone by hand.

Some cluster file systems have no locks, or only within one host. So the holder also writes its
name in the file, and touches it as a heartbeat.
"""

import atexit
import fcntl
import os
import signal
import socket
import threading
import time
from contextlib import suppress
from typing import TextIO

import psutil

from u3mag.errors import U3magError
from u3mag.pipeline.bundle import STATE

LAUNCHER = "U3MAG_LAUNCHER"  # in the environment of all that a launcher starts: host and pid
_LOCK = STATE / "lock"
_PATIENCE_SECONDS = 30
_HEARTBEAT_SECONDS = 5.0
_SILENT_SECONDS = 300  # after which a holder on another host is dead, whatever its clock says


def acquire() -> TextIO:
    """Lock the working directory until the returned file is closed."""
    _LOCK.parent.mkdir(parents=True, exist_ok=True)
    file = _LOCK.open("a+")
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not _try_lock(file):
        # A run that has withdrawn its name needs a moment to leave.
        if _is_alive(owner := _LOCK.read_text()) or time.monotonic() > deadline:
            file.close()
            raise U3magError(_refusal(owner))
        time.sleep(0.1)
    file.truncate(0)
    file.write(identity())
    file.flush()
    threading.Thread(target=_beat, args=(file,), daemon=True).start()
    atexit.register(withdraw, file)
    return file


def withdraw(file: TextIO) -> None:
    """Take our name from the lock, which tells our jobs to save and stop."""
    with suppress(OSError, ValueError):
        os.ftruncate(file.fileno(), 0)


def identity() -> str:
    return f"{socket.gethostname()} {os.getpid()}"


def _refusal(owner: str) -> str:
    advice = "wait for it to end, stop it, or use another folder"
    if owner and not _is_here(owner):
        advice += f". If it has died, wait {_SILENT_SECONDS // 60} minutes or delete {_LOCK}"
    return (
        f"another run (host and process: {owner or 'stopping'}) is still working in this "
        f"folder; {advice}"
    )


def _beat(file: TextIO) -> None:
    while not file.closed:
        with suppress(OSError, ValueError):
            os.utime(file.fileno())
        time.sleep(_HEARTBEAT_SECONDS)


def _try_lock(file: TextIO) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        locked = True
    except BlockingIOError:
        return False
    except OSError:
        locked = False
    owner = _LOCK.read_text()
    if not owner or _is_here(owner):
        return locked or not _is_alive(owner)
    last = _last_beat()
    if time.time() - last > _SILENT_SECONDS:
        return True
    if locked:  # its holder has just died, or else the lock does not reach that host
        time.sleep(2 * _HEARTBEAT_SECONDS)
    return locked and _last_beat() == last


def _last_beat() -> float:
    with _LOCK.open() as file:  # opening it makes NFS ask the server
        return os.fstat(file.fileno()).st_mtime


def _is_here(owner: str) -> bool:
    return owner.startswith(f"{socket.gethostname()} ")


def _is_alive(owner: str) -> bool:
    """A process on another host is taken to be alive."""
    if not _is_here(owner):
        return bool(owner)
    try:
        return psutil.Process(int(owner.split()[-1])).status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, ValueError):
        return False


def stop_with_launcher() -> None:
    """Have this job save and stop if its launcher dies, or withdraws its name from the lock."""
    launcher = os.environ.get(LAUNCHER, "")
    if not _is_here(launcher) or _is_under_slurm_alone(launcher):
        return

    def watch() -> None:
        with suppress(OSError):
            while _is_alive(launcher) and _LOCK.read_text() == launcher:
                time.sleep(0.25)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def _is_under_slurm_alone(launcher: str) -> bool:
    """Slurm started this job, and Slurm will stop it, even on the launcher's own host."""
    return "SLURM_JOB_ID" in os.environ and not any(
        launcher.endswith(f" {parent.pid}") for parent in psutil.Process().parents()
    )
