"""Run one command, and print its wall time, peak resident bytes, exit code and the limit that stopped it, if any.

    python -I -S launcher.py LIMIT_SECONDS LIMIT_BYTES PROGRAM [ARGUMENT ...]

Either limit may be `inf`. That on the resident size holds only where /proc tells it.

A child's `ru_maxrss` starts at the size of the process that forked it, and survives `exec`. This script stands between
the harness and the command so that the inherited size is that of a bare interpreter, a few megabytes, however large
the harness is. It imports as little as it can for the same reason. All the command's output goes to standard error.
"""

import os
import signal
import sys
import time

MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024
CANNOT_EXECUTE = 127
LOOK_SECONDS = 0.2


def become(command: list[str]) -> None:
    try:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        os.execvp(command[0], command)
    except OSError as error:
        print(f"{command[0]}: {error.strerror}", file=sys.stderr, flush=True)
    finally:
        os._exit(CANNOT_EXECUTE)


def resident_bytes(process: int) -> int:
    try:
        with open(f"/proc/{process}/statm", "rb") as sizes:
            return int(sizes.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0


def main(most_seconds: float, most_bytes: float, command: list[str]) -> None:
    start, met = time.perf_counter(), "none"
    child = os.fork()
    if child == 0:
        become(command)

    def look(*_: object) -> None:
        nonlocal met
        left = most_seconds - (time.perf_counter() - start)
        if left > 0 and resident_bytes(child) <= most_bytes:
            signal.setitimer(signal.ITIMER_REAL, min(left, LOOK_SECONDS))
        else:
            met = "memory" if left > 0 else "time"
            os.kill(child, signal.SIGKILL)

    signal.signal(signal.SIGALRM, look)
    look()
    _, status, usage = os.wait4(child, 0)
    signal.signal(signal.SIGALRM, signal.SIG_IGN)
    seconds = time.perf_counter() - start
    code = os.waitstatus_to_exitcode(status)
    print(seconds, usage.ru_maxrss * MAXRSS_BYTES, code, met if code == -signal.SIGKILL else "none")


if __name__ == "__main__":
    main(float(sys.argv[1]), float(sys.argv[2]), sys.argv[3:])
