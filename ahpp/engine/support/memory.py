"""How much memory this process can still take."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# By the type of the file system, which is cgroup v1 or v2: the files of the limit and of the use, and the prefix that
# the entries of memory.stat have when they include the groups below.
CGROUP_FILES = {
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    "cgroup2": ("memory.max", "memory.current", ""),
}
UNREADABLE = (OSError, ValueError, LookupError)


def _entry(file: Path, name: str) -> int:
    return int({words[0]: words[1:] for words in map(str.split, file.read_text().splitlines()) if words}[name][0])


def _cgroups(root: Path) -> Iterator[tuple[str, Path]]:
    """The type and the folder of this process's memory cgroup, and of each one above it."""
    own = {}
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (root / "proc/self/mountinfo").read_text(errors="replace").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        kind, top, folder = system[0], mount[3], root / mount[4].lstrip("/")
        if kind in own and (kind == "cgroup2" or "memory" in system[-1].split(",")):
            # A container may see only a branch of the tree, mounted as if it were the whole.
            below = own[kind].relative_to(top if own[kind].is_relative_to(top) else "/")
            yield from ((kind, folder / each) for each in (below, *below.parents))


def _left_in(kind: str, folder: Path, root: Path) -> int:
    """A job's other processes count against its limit. Its cached files do not, since the kernel drops them first."""
    limit, usage, prefix = CGROUP_FILES[kind]
    most = int((folder / limit).read_text())
    try:
        cached = sum(_entry(folder / "memory.stat", prefix + name) for name in ("active_file", "inactive_file"))
        return most - int((folder / usage).read_text()) + cached
    except UNREADABLE:
        return most - 1024 * _entry(root / "proc/self/status", "VmRSS:")


def available_bytes(root: Path = Path("/")) -> int | None:
    """The least of what the system, the container and the job have left, where the system says."""
    limits = []
    with suppress(*UNREADABLE):
        limits.append(1024 * _entry(root / "proc/meminfo", "MemAvailable:"))
    groups = {("cgroup2", root / "sys/fs/cgroup"), ("cgroup", root / "sys/fs/cgroup/memory")}
    with suppress(*UNREADABLE):
        groups.update(_cgroups(root))
    for kind, folder in groups:
        with suppress(*UNREADABLE):
            limits.append(_left_in(kind, folder, root))
    return min(limits, default=None)
