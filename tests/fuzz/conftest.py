import faulthandler
import os
import resource
from pathlib import Path

import pytest

MOST_BYTES = 4 << 30
MOST_SECONDS = 1200


@pytest.fixture(autouse=True)
def capped():
    """A case that grows or runs without bound fails, and spares the machine. AddressSanitizer has its own cap."""
    limits = resource.getrlimit(resource.RLIMIT_AS)
    statm = Path("/proc/self/statm")
    if statm.exists() and limits[0] == resource.RLIM_INFINITY and "ASAN_OPTIONS" not in os.environ:
        mapped = int(statm.read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (mapped + MOST_BYTES, limits[1]))
    faulthandler.dump_traceback_later(MOST_SECONDS, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()
    resource.setrlimit(resource.RLIMIT_AS, limits)
