"""`ahpp examples`: list the example models, or copy some."""

from argparse import Namespace
from shlex import quote

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import note
from ahpp.examples import EXAMPLES, example_path
from ahpp.formats.files import replacing


def examples(arguments: Namespace) -> None:
    if not arguments.names:
        for name, (summary, _) in EXAMPLES.items():
            print(f"{name:<21}{summary}")
        note("`ahpp examples NAME` copies one here")
        return
    try:
        sources = [example_path(name.removesuffix(".bngl")) for name in arguments.names]
    except ValueError as error:
        raise UsageError(error) from None
    files = [path for source in sources for path in (source, source.with_suffix(".csv")) if path.exists()]
    copies = {arguments.output / path.name: path.read_bytes() for path in files}
    for path, text in copies.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == text):
            raise UsageError(f"{path} exists and differs from the example; remove it, or choose a folder with -o")
    for path, text in copies.items():
        if not path.exists():
            with replacing(path, "wb") as file:
                file.write(text)
    for path in (arguments.output / source.name for source in sources):
        data = path.with_suffix(".csv")
        command = EXAMPLES[path.stem][1].format(model=quote(str(path)), data=quote(str(data)))
        note(f"wrote {path}{f' and {data}' * (data in copies)}; try: ahpp {command}")
