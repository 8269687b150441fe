"""The files that actions write besides tables. `partial` makes each function the `files` of an `Export`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from ahpp.actions.generations import Generations, note_reading
from ahpp.errors import ModelError, Note
from ahpp.extras import MissingExtra
from ahpp.formats import sbml as sbml_format
from ahpp.formats.bngl import dumps
from ahpp.formats.net import write_net
from ahpp.methods.state import State
from ahpp.model.network import Network
from ahpp.network.limits import TooLarge
from ahpp.protocol.steps import Origin, Write

Written = Iterator[tuple[str, Write]]
Exporter = Callable[[State, Note, list[Network]], Written]


def net(
    generations: Generations, name: str, later: Sequence[str], state: State, note: Note, listed: list[Network]
) -> Written:
    """`later` has the methods of the runs that follow."""
    if "ode" in later and not generations.to_solve(state.model):
        note("no network is written, since it is large and an ODE run need not wait; see `ahpp network`")
    elif network := _network(generations, later, state, note):
        listed.append(network)
        yield name, partial(write_net, network)


def species_list(
    generations: Generations, first: str, other: str, state: State, _: Note, listed: list[Network]
) -> Written:
    """A `.net` for the next ODE run, unless one lists its species. It is named `other` if any has been written."""
    network = generations.to_solve(state.model)
    if network and not any(each.reactions is network.reactions for each in listed):
        yield other if listed else first, partial(write_net, generations.network(state.model))
        listed.append(network)


def solved_nets(generations: Generations, names: Sequence[str], state: State, *_: object) -> Written:
    """The network that an ODE run has used, with the amounts that it has left."""
    if generations.to_solve(state.model):
        yield from ((name, partial(write_net, generations.network(state.model))) for name in names)


def sbml(
    generations: Generations,
    name: str,
    later: Sequence[str],
    title: str,
    origin: Origin,
    state: State,
    note: Note,
    _: object,
) -> Written:
    try:
        sbml_format.libsbml()
    except MissingExtra as error:
        note(f"skipped, since {error}")
        return
    if network := _network(generations, later, state, note):
        try:
            sbml_format.check_writable(network)
        except ModelError as error:
            raise origin.error(error.message) from None
        yield name, partial(sbml_format.write_sbml, network, title)


def contact_map(name: str, state: State, *_: object) -> Written:
    from ahpp.formats.graphml import write_contact_map
    from ahpp.model import contacts

    yield name, lambda file: write_contact_map(contacts.contact_map(state.model), file)


def bngl(name: str, state: State, *_: object) -> Written:
    yield name, lambda file: file.write(dumps(state.model))


def _network(generations: Generations, later: Sequence[str], state: State, note: Note) -> Network | None:
    """Runs can do without a file of the network, so where some are `later`, one too large is only a note."""
    try:
        network = generations.network(state.model)
    except TooLarge as error:
        if not later:
            raise
        note(f"stopped at {error.reached}, so no network is written")
        return None
    note_reading(state.model, note, network)
    return network
