import os

import pytest

from dnazip.cgroups import cpu_quota, memory_limit
from dnazip.threads import pool

V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


def made_up(folder, groups, system, top, files):
    place = folder / "c groups"
    for name, text in files.items():
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        (place / name).write_text(f"{text}\n")
    escaped = str(place).replace(" ", r"\040")
    (folder / "cgroup").write_text(f"{groups}\n")
    (folder / "mountinfo").write_text(
        "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
        f"29 20 0:25 / {folder}/sets rw - cgroup cgroup rw,cpuset\n"
        f"30 20 0:26 {top} {escaped} rw shared:9 - {system}\n"
    )
    return str(folder)


@pytest.mark.parametrize(
    ("group", "top", "quotas", "expected"),
    [
        ("/", "/", {".": 200}, 2),
        ("/a", "/", {"a": 201}, 3),
        ("/a", "/", {"a": 1}, 1),
        ("/a", "/", {"a": None, "b": 100}, None),
        ("/a/b:c/d", "/", {"a": 500, "a/b:c": 300, "a/b:c/d": 400}, 3),
        ("/a/b", "/", {"a": 200, "a/b": None}, 2),
        ("/docker/x", "/docker/x", {".": 150}, 2),
        ("/docker/x/y", "/docker/x", {".": 400, "y": 300}, 3),
        ("/docker/xy", "/docker/x", {".": 100}, None),
        ("/../a", "/", {".": 100}, None),
    ],
)
@pytest.mark.parametrize("system", [V1, V2])
def test_the_least_quota_on_the_path_counts(tmp_path, system, group, top, quotas, expected):
    files = {}
    for folder, quota in quotas.items():
        if system == V2:
            files[f"{folder}/cpu.max"] = f"{quota or 'max'} 100"
        else:
            files[f"{folder}/cpu.cfs_quota_us"] = quota or -1
            files[f"{folder}/cpu.cfs_period_us"] = 100
    groups = f"0::{group}" if system == V2 else f"4:cpuset:/z\n3:cpu,cpuacct:{group}\n0::/z"
    assert cpu_quota(made_up(tmp_path, groups, system, top, files)) == expected


@pytest.mark.parametrize("text", ["", "100", "100 0", "a b", "1 2 3"])
def test_missing_or_odd_files_set_no_quota(tmp_path, text):
    assert cpu_quota(str(tmp_path)) is None
    assert cpu_quota(made_up(tmp_path, "odd\n0::/", V2, "/", {"cpu.max": text})) is None


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"a/memory.max": "max", "a/memory.high": "max"}, None),
        ({"a/memory.max": 900, "a/memory.high": 700}, 700),
        ({"memory.max": 500, "a/memory.max": 900}, 500),
        ({"b/memory.max": 500, "a/memory.max": ""}, None),
    ],
)
def test_the_least_memory_limit_on_the_path_counts(tmp_path, files, expected):
    assert memory_limit(made_up(tmp_path, "0::/a", V2, "/", files)) == expected


def test_a_memory_limit_of_version_1(tmp_path):
    files = {"a/memory.limit_in_bytes": 800}
    assert memory_limit(made_up(tmp_path, "5:memory:/a", "cgroup x rw,memory", "/", files)) == 800


@pytest.mark.parametrize(("setting", "quota", "expected"), [("", 3, 3), ("", 7, 6), ("5", 2, 5)])
def test_default_threads_follow_the_quota(monkeypatch, setting, quota, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(6), raising=False)
    monkeypatch.setattr(pool, "cpu_quota", lambda: quota)
    assert (pool.thread_count(None), pool.thread_count(4)) == (expected, 4)
