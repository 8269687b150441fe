"""The memory that is left, read from imitations of the kernel's files."""

import pytest

from ahpp.engine.support.memory import available_bytes

V1 = "36 32 0:33 {top} /sys/fs/cgroup/memory rw,relatime shared:9 - cgroup cgroup rw,memory\n"
V2 = "42 32 0:39 {top} /sys/fs/cgroup rw,relatime - cgroup2 cgroup2 rw\n"
OTHER = "33 32 0:30 / /sys/fs/cgroup/cpu rw,relatime - cgroup cgroup rw,cpu\n"
SYSTEMS = {
    "v2, with the limit on a job above the step": (
        "0::/slurm/job_7/step_0\n",
        V2.format(top="/"),
        {
            "slurm/job_7/step_0/memory.max": "max",
            "slurm/job_7/memory.max": "9000",
            "slurm/job_7/memory.current": "5000",
            "slurm/job_7/memory.stat": "anon 2000\nactive_file 1000\ninactive_file 2000\n",
            "slurm/job_8/memory.max": "10",
            "slurm/memory.max": "90000",
        },
        7000,
    ),
    "v1, beside an empty v2": (
        "4:memory:/slurm/job_7/task\n1:cpu:/other\n0::/\n",
        OTHER + V1.format(top="/"),
        {
            "memory/slurm/job_7/task/memory.limit_in_bytes": "9223372036854771712",
            "memory/slurm/job_7/memory.limit_in_bytes": "9000",
            "memory/slurm/job_7/memory.usage_in_bytes": "5000",
            "memory/slurm/job_7/memory.stat": "active_file 1\ntotal_active_file 500\ntotal_inactive_file 500\n",
            "memory/other/memory.limit_in_bytes": "10",
        },
        5000,
    ),
    "a container that sees one branch": (
        "4:memory:/docker/ab/job\n",
        V1.format(top="/docker/ab"),
        {"memory/memory.limit_in_bytes": "90000", "memory/job/memory.limit_in_bytes": "9000"},
        9000 - 1024,
    ),
    "only the top is known": ("", "", {"memory.max": "9000"}, 9000 - 1024),
    "no limit": ("0::/a\n", V2.format(top="/"), {"a/memory.max": "max"}, 1024_000),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_tightest_limit_above_the_process_counts(tmp_path, name):
    groups, mounts, limits, left = SYSTEMS[name]
    files = {f"sys/fs/cgroup/{file}": text for file, text in limits.items()} | {
        "proc/self/cgroup": groups,
        "proc/self/mountinfo": mounts,
        "proc/self/status": "Name:\tpython\nGroups:\nVmRSS:\t 1 kB\n",
        "proc/meminfo": "MemTotal: 2000 kB\nMemAvailable: 1000 kB\n",
    }
    for file, text in files.items():
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_text(text)
    assert available_bytes(tmp_path) == left


def test_a_system_that_says_nothing_has_no_limit(tmp_path):
    assert available_bytes(tmp_path) is None
