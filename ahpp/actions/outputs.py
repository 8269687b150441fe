"""Where a model's actions may write."""

from pathlib import Path

from ahpp.actions.options import Arguments


class Outputs:
    def __init__(self, folder: Path, name: str, source: Path) -> None:
        self.folder = folder
        self.name = name
        self.source = source

    def stem(self, arguments: Arguments, suffix: str = "") -> str:
        suffix = arguments.text("suffix") or suffix
        return (arguments.text("prefix") or self.name) + (f"_{suffix}" if suffix else "")

    def path(self, arguments: Arguments, name: str) -> Path:
        """A name from a model leads to the output folder or below it, links and all, or is refused."""
        path = self.folder / name
        if not name.isprintable() or not path.resolve().is_relative_to(self.folder.resolve()):
            raise arguments.error(f"{name!r} is outside the output folder; choose that folder with -o")
        if path.exists() and path.samefile(self.source):
            raise arguments.error(f"{name!r} is the model itself")
        return path
