class BenchmarkError(Exception):
    """The benchmark cannot run as asked. The message says why, and is shown without a traceback."""
