"""Run one command, and print its wall time, peak resident bytes, exit code and whether it met the time limit.

    python -I -S launcher.py LIMIT_SECONDS PROGRAM [ARGUMENT ...]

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


def become(command: list[str]) -> None:
    try:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        os.execvp(command[0], command)
    except OSError as error:
        print(f"{command[0]}: {error.strerror}", file=sys.stderr, flush=True)
    finally:
        os._exit(CANNOT_EXECUTE)


def main(limit: float, command: list[str]) -> None:
    start = time.perf_counter()
    child = os.fork()
    if child == 0:
        become(command)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, limit)
    _, status, usage = os.wait4(child, 0)
    signal.signal(signal.SIGALRM, signal.SIG_IGN)
    seconds = time.perf_counter() - start
    code = os.waitstatus_to_exitcode(status)
    print(seconds, usage.ru_maxrss * MAXRSS_BYTES, code, int(code == -signal.SIGKILL and seconds >= limit))


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
