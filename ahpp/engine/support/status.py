"""How code that cannot raise asks for Python."""

from ahpp.tables import rows


class Status:
    """Once a bit is set, the loop returns before the next event. rows.py lists the bits."""

    def __init__(self) -> None:
        self.bits = 0
        self.culprit = 0
        self.value = 0.0
        self.interrupter = 0

    def out_of_memory(self) -> bool:
        """False, for a store that could not grow to return."""
        self.bits |= rows.OUT_OF_MEMORY
        return False

    def interrupt(self, interrupter: int) -> None:
        self.bits |= rows.INTERRUPTED
        self.interrupter = interrupter

    def fail(self, bit: int, culprit: int, value: float) -> None:
        self.bits |= bit
        self.culprit = culprit
        self.value = value
