"""The command ``install``."""

from typing import Any

import click

from pdfevo.cli.options import Number
from pdfevo.cli.terminal import note, progress, say
from pdfevo.errors import OutputError
from pdfevo.formats.search import BUNDLED, search_path
from pdfevo.grids.loading.install import install as install_set


@click.command(short_help="Download an LHAPDF set.")
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@click.option(
    "--folder",
    metavar="FOLDER",
    help="Where sets are kept.  [default: the first of LHAPDF_DATA_PATH, or Python's share/LHAPDF]",
)
@click.option(
    "--source",
    metavar="PLACE",
    help="A folder or a mirror that holds NAME.tar.gz, or that archive.",
)
@click.option("--overwrite", is_flag=True, help="Replace a set that is there.")
@click.option(
    "--timeout",
    type=Number(),
    default=15.0,
    metavar="SECONDS",
    help="Give up when nothing arrives for this long.  [default: 15]",
)
def install(names: tuple[str, ...], **options: Any) -> None:
    """Download the LHAPDF set NAME, check every member, and print the folder that it is in.

    \b
    Examples:
      pdfevo install CT18NNLO
      pdfevo install CT18NNLO --source ~/Downloads --folder sets
    """  # noqa: D301
    if BUNDLED in names:
        raise OutputError(
            f"{BUNDLED} comes with pdfevo, so there is nothing to install; "
            "the set with its error members is MSTW2008lo68cl"
        )
    for name in dict.fromkeys(names):
        with progress(f"Installing {name}") as report:
            path = install_set(name, progress=report, **options)
        say(str(path))
        if path.parent.resolve() not in [folder.resolve() for folder in search_path()]:
            note(f"To load it by name, add {path.parent.absolute()} to LHAPDF_DATA_PATH")
