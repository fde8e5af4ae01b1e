"""The command ``install``, which downloads sets."""

from typing import Any

import click

from pdfevo.cli.options import Number
from pdfevo.cli.terminal import (
    note,
    printable,
    progress,
    say,
)
from pdfevo.errors import InputError, OutputError, PdfevoError
from pdfevo.files import as_path
from pdfevo.formats.install import is_pattern
from pdfevo.formats.search import (
    BUNDLED,
    data_folder,
    is_set,
    search_path,
)
from pdfevo.grids.loading.load import install as install_set
from pdfevo.grids.loading.load import published_sets

_BUNDLED_NOTE = (
    f"{BUNDLED} comes with pdfevo, so there is nothing to install. "
    "The set with its error members is MSTW2008lo68cl."
)


@click.command(short_help="Download an LHAPDF set.")
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@click.option(
    "--folder",
    metavar="FOLDER",
    help="Install the sets in this folder.  [default: the first folder of LHAPDF_DATA_PATH, or "
    "Python's share/LHAPDF]",
)
@click.option(
    "--source",
    metavar="PLACE",
    help="Take the set from this folder or mirror, which holds NAME.tar.gz, or from that archive "
    "itself. By default pdfevo tries LHAPDF's folder on CVMFS, and then its server.",
)
@click.option("--overwrite", is_flag=True, help="Replace a set that is already installed.")
@click.option(
    "--timeout",
    type=Number(),
    default=15.0,
    metavar="SECONDS",
    help="Give up when no data arrive for this many seconds.  [default: 15]",
)
def install(names: tuple[str, ...], **options: Any) -> None:
    """Download the LHAPDF set NAME, check every member, and print the folder that it is in.

    NAME can be a pattern, if the source has a pdfsets.index. Among several sets, one that is
    already installed is skipped, and one that fails does not stop the others.

    \b
    Examples:
      pdfevo install CT18NNLO
      pdfevo install CT18NNLO --source ~/Downloads --folder sets
      pdfevo install 'cteq6*'
    """  # noqa: D301
    if names == (BUNDLED,):
        raise OutputError(_BUNDLED_NOTE)
    if len(names) == 1 and not is_pattern(names[0]):
        _install_one(names[0], options)
        return
    wanted = dict.fromkeys(each for name in names for each in _expanded(name, options))
    folder = data_folder() if options["folder"] is None else as_path(options["folder"])
    failed = []
    for name in wanted:
        if name == BUNDLED:
            note(_BUNDLED_NOTE)
        elif is_set(folder / name) and not options["overwrite"]:
            note(f"{name} is already installed, so it is skipped. Add --overwrite to replace it.")
            say(str(folder / name))
        else:
            try:
                _install_one(name, options)
            except PdfevoError as error:
                note(printable(f"{name} failed: {error.for_the_shell}"))
                failed.append(name)
    if failed:
        raise OutputError(
            f"{len(failed)} of the {len(wanted)} sets could not be installed, for the reasons "
            f"above: {', '.join(failed)}. Repeat the command to try those again."
        )


def _expanded(name: str, options: dict[str, Any]) -> list[str]:
    """The names that a pattern stands for; any other name stands for itself."""
    if not is_pattern(name):
        return [name]
    names = published_sets(name, source=options["source"], timeout=options["timeout"])
    if not names:
        raise InputError(
            f"No set in the source's index matches {name!r}. Check its spelling and its capitals."
        )
    return names


def _install_one(name: str, options: dict[str, Any]) -> None:
    with progress(f"Installing {printable(name)}") as report:
        path = install_set(name, progress=report, **options)
    say(str(path))
    if path.parent.resolve() not in [folder.resolve() for folder in search_path()]:
        note(f"To load it by name, add {path.parent.absolute()} to LHAPDF_DATA_PATH")
