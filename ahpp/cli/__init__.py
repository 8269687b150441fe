"""The command line: arguments and messages."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ahpp.cli.arguments import UsageError, parser
from ahpp.cli.common import interruption, note, start_quickly, with_advice
from ahpp.errors import ModelError, ModelWarning, SimulationError
from ahpp.extras import MissingExtra
from ahpp.signals import stoppable

FAILED, BAD_INPUT = 1, 2
HOMES = {"run": "run", "scan": "studies", "fit": "fit", "plot": "plot", "examples": "examples"}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        start_quickly()
    arguments = parser().parse_args(argv)
    try:
        with stoppable(), warnings.catch_warnings():
            warnings.simplefilter("default", ModelWarning)
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            getattr(import_module(f"ahpp.cli.{HOMES.get(arguments.command, 'models')}"), arguments.command)(arguments)
    except ModelError as error:
        return _fail(str(error) if error.place else f"{arguments.model}: {error}", BAD_INPUT)
    except (UsageError, MissingExtra) as error:
        return _fail(f"ahpp {arguments.command}: {error}", BAD_INPUT)
    except SimulationError as error:
        return _fail(with_advice(f"ahpp: {error}", error), FAILED)
    except MemoryError:
        return _fail("ahpp: out of memory", FAILED)
    except OSError as error:
        return _fail(f"ahpp: cannot write {error.filename or 'the output'}: {error.strerror}", FAILED)
    except KeyboardInterrupt as error:
        message, status = interruption(error)
        return _fail(f"ahpp: {message}", status)
    return 0


def _fail(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status
