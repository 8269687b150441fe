"""The times of an action's rows."""

from math import floor

from ahpp.actions.arguments import SCANS, Arguments
from ahpp.errors import Note
from ahpp.methods.state import State
from ahpp.model.actions import Action
from ahpp.model.amounts import is_whole
from ahpp.output.grid import even_times


def action_times(arguments: Arguments, method: str, now: float, *, inherits: bool, timed: bool = True) -> list[float]:
    """`now` is when the last run ended, or a lower bound unless `timed`.

    BioNetGen starts a network-free run that `inherits` where the network run before it ended, or else refuses it.
    """
    continues, is_free = arguments.flag("continue"), "t_start" not in arguments.options
    start = arguments.number("t_start", now if continues else 0)
    if now and is_free and inherits and not continues and arguments.number("t_end", 0) > now:
        start = now
        arguments.note(f"as in BioNetGen, this run starts at {now:g}, where the last ended; t_start=>0 prevents that")
    if now and is_free and continues and arguments.action.name in SCANS and _end(arguments) <= now:
        start, continues = 0, False
        arguments.note(f"the last run ended at {now:g}, which leaves no time to continue, so each point starts at 0")
    if continues and timed and abs(start - now) > 1e-9 * max(abs(now), 1):
        raise arguments.error(f"to continue, t_start must be {now:g}, where the last run ended")
    return _times(arguments, start, method)


def late_times(action: Action, method: str, inherits: bool, state: State, note: Note) -> list[float]:
    """For a run after one that may have ended early."""
    return action_times(Arguments(action, state.model, note), method, state.time, inherits=inherits)


def _end(arguments: Arguments) -> float:
    last = max(arguments.numbers("sample_times")) if "sample_times" in arguments.options else None
    return arguments.number("t_end", last)


def _times(arguments: Arguments, start: float, method: str) -> list[float]:
    """As in BioNetGen, a number of steps outranks a list of times."""
    steps = next((name for name in ("n_steps", "n_output_steps") if name in arguments.options), None)
    if steps or "sample_times" not in arguments.options:
        end, steps = arguments.number("t_end"), steps or "n_steps"
        if method == "ode" and (asked := arguments.number(steps, 1)) > 1 and not is_whole(asked):
            end, count = start + (end - start) * floor(asked) / asked, floor(asked)
            arguments.note(f"as in BioNetGen, the run ends at {end:g}, after the last whole step of {asked:g}")
        else:
            count = arguments.whole(steps, 1, 1)
        if end <= start and method != "nf":
            if end < start:
                arguments.note(f"t_end lies before the start, {start:g}, so nothing is run")
            return [start]
        try:
            return even_times(start, end, count).tolist()
        except ValueError as error:
            raise arguments.error(str(error)) from None
    times, end = arguments.numbers("sample_times"), _end(arguments)
    if end <= start:
        raise arguments.error(f"the run must end after its start, {start:g}")
    between = [time for time in times if start < time < end]
    return [start, *sorted(between if method == "ode" else set(between)), end]
