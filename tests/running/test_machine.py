"""Locks, memory limits and caches, as laptops and clusters really have them."""

import errno
import fcntl
import os
import threading
import time

import pytest

from u3mag.errors import U3magError
from u3mag.pipeline import memory
from u3mag.pipeline.bundle import STATE
from u3mag.running import environment, lock


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(lock, "_HEARTBEAT_SECONDS", 0.1)
    STATE.mkdir(parents=True)


def test_without_flock_a_run_on_another_host_holds_the_folder_until_it_falls_silent(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "no locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    (STATE / "lock").write_text("login2 4242")
    with pytest.raises(U3magError, match=r"login2 4242.*delete \.snakemake/u3mag/lock"):
        lock.acquire()
    os.utime(STATE / "lock", (0, 0))
    with lock.acquire() as held:
        with pytest.raises(U3magError, match="another run"):
            lock.acquire()
        os.utime(STATE / "lock", (0, 0))
        time.sleep(0.5)
        assert (STATE / "lock").stat().st_mtime > 0
        lock.withdraw(held)
    lock.acquire().close()


def test_where_flock_reaches_one_host_only_a_heartbeat_holds_the_folder():
    (STATE / "lock").write_text("login2 4242")
    died = threading.Event()

    def beat():
        while not died.wait(0.01):
            (STATE / "lock").touch()

    (other := threading.Thread(target=beat)).start()
    try:
        with pytest.raises(U3magError, match="login2"):
            lock.acquire()
    finally:
        died.set()
        other.join()
    lock.acquire().close()


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"memory.max": 7000}),
        ("0::/slurm/job/step", {"slurm/job/memory.max": 7000, "slurm/job/step/memory.max": "max"}),
        ("5:cpu:/a\n4:memory:/a/b", {"memory/a/b/memory.limit_in_bytes": 7000}),
        ("4:blkio,memory:/docker/unseen", {"memory/memory.limit_in_bytes": 7000}),
    ],
    ids=["v2 container", "v2 allocation", "v1 allocation", "v1 container"],
)
def test_limits_of_control_groups(groups, files, tmp_path):
    assert not list(memory.control_group_limits(tmp_path))  # as on macOS
    texts = {f"sys/fs/cgroup/{name}": limit for name, limit in files.items()}
    for name, text in (texts | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert set(memory.control_group_limits(tmp_path)) == {7000}


def test_an_allocation_without_control_groups():
    os.environ["SLURM_MEM_PER_NODE"] = "100"
    assert memory.machine_memory_mb() == pytest.approx(104.86, abs=0.01)


def test_caches_move_only_if_they_cannot_be_written(tmp_path):
    (tmp_path / "a file").touch()
    names = ("XDG_CACHE_HOME", "U3MAG_CACHE", "MPLCONFIGDIR")
    for given, used in (("mine", "mine"), ("a file", STATE)):
        os.environ.update({name: str(tmp_path / given / name) for name in names})
        environment.find_caches()
        assert all(os.environ[name].startswith(str(tmp_path / used)) for name in names)
