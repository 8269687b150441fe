"""The command line: arguments and messages."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ahpp.cli.arguments import UsageError, parser
from ahpp.cli.common import note, start_quickly
from ahpp.errors import ModelError, ModelWarning, Signalled, SimulationError
from ahpp.extras import MissingExtra

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
HOMES = {"run": "run", "scan": "ensembles", "plot": "plot"}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        start_quickly()
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", ModelWarning)
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            getattr(import_module(f"ahpp.cli.{HOMES.get(arguments.command, 'models')}"), arguments.command)(arguments)
    except ModelError as error:
        return _fail(str(error) if error.place else f"{arguments.model}: {error}", BAD_INPUT)
    except (UsageError, MissingExtra) as error:
        return _fail(f"ahpp {arguments.command}: {error}", BAD_INPUT)
    except SimulationError as error:
        return _fail(f"ahpp: {error}", FAILED)
    except MemoryError:
        return _fail("ahpp: out of memory", FAILED)
    except OSError as error:
        return _fail(f"ahpp: cannot write {error.filename or 'the output'}: {error.strerror}", FAILED)
    except Signalled as error:
        return _fail("ahpp: stopped by a signal; the checkpoint is saved, so go on with --resume", 128 + error.number)
    except KeyboardInterrupt:
        return _fail("ahpp: interrupted", INTERRUPTED)
    return 0


def _fail(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status
