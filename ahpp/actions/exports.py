"""The files that hold a network: `.net` and SBML."""

from collections.abc import Callable, Sequence
from typing import TextIO

from ahpp.actions.arguments import Arguments
from ahpp.actions.generations import Generations, note_reading
from ahpp.errors import ModelError, SimulationError
from ahpp.extras import MissingExtra
from ahpp.formats import sbml
from ahpp.formats.net import write_net
from ahpp.model.model import Model
from ahpp.model.network import Network

Write = Callable[[Arguments, str, Callable[[TextIO], object]], object]


class Exports:
    """Runs can do without a file of the network, so where some are `later`, one too large is only a note."""

    def __init__(self, networks: Generations, write: Write) -> None:
        self._networks = networks
        self._write = write
        self._listed: list[Network] = []  # Those whose species a `.net` file lists.

    def net(self, arguments: Arguments, name: str, later: Sequence[str]) -> None:
        """`later` has the methods of the runs that follow."""
        if "ode" in later and not self._networks.to_solve(arguments.model):
            arguments.note("no network is written, since it is large and an ODE run need not wait; see `ahpp network`")
        elif network := self._network(arguments, later):
            self._listed.append(network)
            self._write(arguments, name, lambda file: write_net(network, file))

    def net_of(self, arguments: Arguments, name: str, model: Model) -> None:
        """The network that a run has used, with this model's amounts."""
        self._write(arguments, name, lambda file: write_net(self._networks.network(model), file))

    def list_species(self, arguments: Arguments, network: Network, first: str, other: str) -> None:
        """Write a `.net` unless one has these species: the file `first` if there is none at all, or else `other`."""
        if not any(each.reactions is network.reactions for each in self._listed):
            self.net_of(arguments, other if self._listed else first, arguments.model)
            self._listed.append(network)

    def sbml(self, arguments: Arguments, name: str, title: str, later: Sequence[str]) -> None:
        try:
            sbml.libsbml()
        except MissingExtra as error:
            arguments.note(f"skipped, since {error}")
            return
        if network := self._network(arguments, later):
            try:
                sbml.check_writable(network)
            except ModelError as error:
                raise arguments.error(error.message) from None
            self._write(arguments, name, lambda file: sbml.write_sbml(network, title, file))

    def _network(self, arguments: Arguments, later: Sequence[str]) -> Network | None:
        try:
            network = self._networks.network(arguments.model)
        except SimulationError as error:
            if not later:
                raise
            arguments.note(f"{str(error).partition(':')[0]}, so no network is written")
            return None
        note_reading(arguments, apart=network.apart, stopped=network.stopped, unfinished=network.unfinished)
        return network
