"""What a command prints: its result on standard output, and all else on standard error."""

import io
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from experiments.engine.result import Result
from experiments.views.files import check_writable, csv_text, json_text, write_files
from plants.basics.errors import DartingWarning, InputError, interruptible


class Commands(click.Group):
    """Turns bad input into one message and exit status 2, and says each warning once."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        said: set[str] = set()

        def say(message: Warning | str, *_: object, **__: object) -> None:
            if str(message) not in said:
                said.add(str(message))
                click.echo(f"Warning: {message}", err=True)

        with warnings.catch_warnings():
            warnings.simplefilter("always", DartingWarning)
            warnings.showwarning = say
            try:
                with interruptible():
                    return super().invoke(ctx)
            except InputError as error:
                click.echo(f"Error: {error}", err=True)
                ctx.exit(2)
            except KeyboardInterrupt:
                click.echo("\nStopped.", err=True)
                ctx.exit(130)


def show(result: Result, *, as_json: bool, wrote: Mapping[str, Path] | None = None) -> None:
    """Print a result as text or as one JSON object, and name the files that were written."""
    if as_json:
        files = {"files": {kind: str(path) for kind, path in wrote.items()}} if wrote else {}
        click.echo(json_text(result.to_dict() | files), nl=False)
    else:
        click.echo(result.summary())
    for path in (wrote or {}).values():
        click.echo(f"Wrote {path}", err=True)


def table_files(
    folder: Path | None, stem: str, *, force: bool, more: Iterable[str] = ()
) -> dict[str, Path]:
    """The CSV and JSON files of a result, and any `more`, checked before the work starts."""
    names = {"csv": f"{stem}.csv", "json": f"{stem}.json", **{name: name for name in more}}
    files = {kind: folder / name for kind, name in names.items()} if folder else {}
    for path in files.values():
        check_writable(path, overwrite=force)
    return files


def write_tables(
    result: Result,
    files: Mapping[str, Path],
    *,
    force: bool,
    more: Callable[[], Mapping[str, str | bytes]] = dict,
) -> None:
    """Write the files that `table_files` named, all or none. `more` makes the others, by name."""
    if files:
        contents = {"csv": csv_text(result.rows()), "json": json_text(result.to_dict()), **more()}
        write_files({files[name]: content for name, content in contents.items()}, overwrite=force)
