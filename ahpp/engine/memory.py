"""How much memory this process can still take."""

from contextlib import suppress
from pathlib import Path


def _kilobytes(file: str, field: str) -> int:
    lines = Path(file).read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(field)).split()[1])


def available_bytes() -> int | None:
    """The least of what the system and the container have left, where the system says."""
    limits = []
    with suppress(OSError, ValueError, StopIteration):
        limits.append(_kilobytes("/proc/meminfo", "MemAvailable:"))
    for file in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError, StopIteration):
            limits.append(int(Path(file).read_text()) - _kilobytes("/proc/self/status", "VmRSS:"))
    return min(limits, default=None)
