"""The commands ``predict`` and ``fk``, which work on PineAPPL grids."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo.analysis.tables.inputs import chosen_labels, labelled_sets
from pdfevo.cli import options as shared
from pdfevo.cli.inputs import table_options
from pdfevo.cli.options import FLAVOUR_COUNT, Decorator, ListCommand, Number, Options, scale
from pdfevo.cli.outputs import check_outputs, check_writable, write_results
from pdfevo.cli.sources import load_sources
from pdfevo.cli.terminal import number, printable, progress, say, say_table
from pdfevo.cli.theory import chosen_theory, theory_options, theory_text
from pdfevo.errors import InputError, OutputError
from pdfevo.evolution.x_basis import DEFAULT_DEGREES
from pdfevo.files import as_path, check_destination
from pdfevo.predictions.card import TableCard, read_table_card
from pdfevo.predictions.fk_table import table_of, warn_of_lower_order
from pdfevo.predictions.folding import Settings
from pdfevo.predictions.pineappl_files import SUFFIXES, read_grid, write_table
from pdfevo.predictions.plot import prediction_figure
from pdfevo.predictions.predict import SCALE_POINTS, prediction
from pdfevo.predictions.weights import Weights
from pdfevo.qcd.options import ORDERS
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMS = {"bin": ".0f", "member": ".0f", "value": ".6e", "ratio": ".5f"}


def _grid_options(default_order: str, default_ratio: str) -> Decorator:
    return shared.together(
        shared.choice_option(
            "--grid-order",
            [*ORDERS, "all"],
            "Include the grid's terms up to this QCD order; 'all' adds its electroweak "
            "corrections. The order of the evolution is set by --order.  [default: "
            f"{default_order}]",
        ),
        click.option(
            "--xi-r",
            type=Number(),
            help="Multiply the grid's renormalisation scale by this factor.  [default: "
            f"{default_ratio}]",
        ),
        click.option(
            "--xi-f",
            type=Number(),
            help="Multiply the grid's factorisation scale by this factor.  [default: "
            f"{default_ratio}]",
        ),
    )


@click.command(cls=ListCommand, short_help="Compute cross sections from a PineAPPL grid.")
@click.argument("grid")
@click.argument("sources", metavar="SET...", nargs=-1, required=True)
@click.option(
    "--second-beam",
    metavar="SET",
    help="Use this set for the grid's last beam, such as a nucleus or a fragmentation "
    "function. By default every beam uses SET.",
)
@_grid_options("all", "1")
@click.option(
    "--scale-points",
    type=shared.IntegerChoice(SCALE_POINTS),
    default=7,
    help="Take the scale uncertainty from this many choices of the renormalisation and "
    "factorisation scales; 1 leaves it out.  [default: 7]",
)
@shared.cl_option()
@click.option(
    "--no-bands",
    is_flag=True,
    help="Read only the central member of each set, and so leave out the PDF uncertainty.",
)
@click.option(
    "--label",
    multiple=True,
    metavar="TEXT",
    help="Call a SET by this name in the results; repeat the option for each one. By default it "
    "has its own name.",
)
@shared.together(shared.csv_option, shared.plot_option)
@shared.scale_options(
    "from-",
    "Evolve your tables from this scale",
    "If you list no table, the sets are evolved from it. By default a set's own values are used.",
)
@shared.together(theory_options, table_options)
def predict(grid: str, sources: tuple[str, ...], **options: Any) -> None:
    """Print the cross section in each bin of GRID for each SET, with its PDF and scale bands.

    GRID is a PineAPPL grid or an FK table. A SET is a set, NAME/3 for one member, or your own
    table, as for plot. It serves for every beam, unless --second-beam is given.

    \b
    Examples:
      pdfevo predict lhcb.pineappl.lz4 CT18NNLO MSTW2008LO --plot lhcb.pdf
      pdfevo predict lhcb.pineappl.lz4 CT18NNLO --from-q 1.3 --alphas 0.116
    """  # noqa: D301
    import pandas as pd

    second = [options["second_beam"]] if options["second_beam"] else []
    names = list(dict.fromkeys([*sources, *second]))
    for name in (grid, *names):
        check_outputs(name, options["output"], options["plot"])
    cl, weights = shared.chosen_cl(options), Weights(grid, options["grid_order"] or "all")
    weights.check_order()
    loaded, labels = load_sources(names, options | {"label": ()})
    pdfs = {
        name: labelled_sets([source], [label])[0]
        for name, source, label in zip(names, loaded, labels, strict=True)
    }
    colliders = [[pdfs[name] for name in (first, *second)] for first in sources]
    defaults = [" × ".join(pdf.label for pdf in beams) for beams in colliders]
    labels = chosen_labels(options["label"] or None, defaults)
    choices = {key: options[key] or 1 for key in ("xi_r", "xi_f", "scale_points")}
    tables = {
        label: prediction(weights, beams, cl=cl, **choices)
        for label, beams in zip(labels, colliders, strict=True)
    }
    table = pd.concat([rows.assign(set=label) for label, rows in tables.items()], ignore_index=True)
    table.insert(0, "set", table.pop("set"))
    if len(tables) > 1:
        reference = table.drop_duplicates("bin").set_index("bin")["value"].replace(0, np.nan)
        table["ratio"] = table["value"] / table["bin"].map(reference)
    figure = prediction_figure(tables) if options["plot"] else None
    if write_results(table, options["output"], figure, options["plot"]):
        _print_prediction(table, weights, cl, options["scale_points"])


def _print_prediction(table: DataFrame, weights: Weights, cl: float, scale_points: int) -> None:
    facts = {key: printable(text) for key, text in weights.grid.metadata.items()}
    table = table.dropna(axis="columns", how="all")
    say(facts.get("description") or printable(weights.name))
    unit = f" in {facts['y_unit']}" if facts.get("y_unit") else ""
    order = "" if weights.is_fk_table else f", at {weights.order_name} in QCD"
    if len({each.alpha for each in weights.orders}) > 1:
        order += " with the grid's other electroweak orders"
    say(f"The value is {facts.get('y_label') or 'the cross section'}{unit}{order}")
    if "plus" in table:
        say(f"The columns minus and plus are the PDF uncertainty, at {cl:.4g}% confidence")
    if "scale_plus" in table:
        say(f"The columns scale_minus and scale_plus are the {scale_points}-point scale band")
    headings: dict[str, str] = {}
    for dimension in range(1, weights.grid.bin_dimensions() + 1):
        low, high = f"x{dimension}_low", f"x{dimension}_high"
        label = facts.get(f"x{dimension}_label") or f"x{dimension}"
        headings |= {low: f"{label}_low", high: f"{label}_high"}
        if table[low].equals(table[high]):
            table, headings[low] = table.drop(columns=high), label
    forms = [".6g" if key in headings else _FORMS.get(key, ".3e") for key in table.columns[1:]]
    rows = table.itertuples(index=False)
    cells = ([printable(name), *map(number, values, forms)] for name, *values in rows)
    say_table([headings.get(key, key) for key in table.columns], cells, labels=1)


@click.command(cls=ListCommand, short_help="Make FK tables from PineAPPL grids.")
@click.argument("grids", metavar="GRID...", nargs=-1, required=True)
@click.option(
    "--theory",
    "card",
    metavar="CARD",
    help="Take the theory from this card of NNPDF or of EKO. It also gives the defaults of the "
    "scales, the order and the numbers of flavours.",
)
@shared.scale_options("from-", "Start the FK tables at this scale", "The default is the card's.")
@click.option(
    "--from-nf",
    type=FLAVOUR_COUNT,
    metavar="NF",
    help="Start with this number of active flavours. By default the card or the thresholds set it.",
)
@click.option(
    "--to-nf",
    type=FLAVOUR_COUNT,
    metavar="NF",
    help="Use this fixed number of active flavours at all the grid's scales. By default the card "
    "or the thresholds set it.",
)
@_grid_options("the theory's", "the card's")
@shared.x_option(
    "Let the FK tables take their input at these values of x, the nodes.  [default: EKO's 50 nodes]"
)
@shared.choice_option(
    "--basis",
    list(DEFAULT_DEGREES),
    "Choose how the input is interpolated between the nodes. 'eko' uses polynomials in ln x, "
    "as EKO does. 'smooth' is more accurate for an analytic input, but not for an LHAPDF "
    "set.  [default: eko]",
    default="eko",
)
@click.option(
    "--stepwise",
    is_flag=True,
    help="Interpolate in x again at each heavy-quark threshold, as EKO does. By default only the "
    "input is interpolated.",
)
@click.option(
    "--output",
    "-o",
    metavar="FOLDER",
    default="fktables",
    help="Write the FK tables to this folder. For a single grid it can be the name of a file.  "
    "[default: fktables]",
)
@click.option("--overwrite", is_flag=True, help="Replace tables that exist, but never a grid.")
@theory_options
def fk(grids: tuple[str, ...], **options: Any) -> None:
    """Fold the evolution into each GRID, and write an FK table with the grid's file name.

    An FK (fast kernel) table gives the cross sections directly from the PDFs at a starting scale.
    Each table is checked against direct evolution of a test input, and the largest relative
    difference in any bin is printed. The theory options change the card's theory, or replace it.

    \b
    Examples:
      pdfevo fk grids/*.pineappl.lz4 --theory 208.yaml --output fktables
      pdfevo fk lhcb.pineappl.lz4 --theory-from CT18NNLO --from-q 1.3 --grid-order NLO
    """  # noqa: D301
    card = TableCard()
    if options["card"] is not None:
        if options["theory_from"] is not None:
            raise InputError("Both --theory and --theory-from give the theory. Use one of them.")
        card = read_table_card(options["card"], options["kind"])
    elif options["theory_from"] is None and options["alphas"] is None and not options["lambda_qcd"]:
        raise InputError("An FK table needs a theory. Give --theory CARD, or --theory-from SET.")
    theory = chosen_theory(card.theory, options, "The command")
    settings = _settings(card, theory, options)
    targets = _destinations(grids, options["output"], options["overwrite"])
    # Every grid is opened first, so that a bad one stops the command before anything is written.
    beams = [len(read_grid(grid)[0].convolutions) for grid in grids]
    say(f"Theory: {theory_text(theory)}")
    say(f"The tables start at Q = {settings.start.q2**0.5:.6g} GeV, with nf = {settings.start.nf}")
    for grid, count, target in zip(grids, beams, targets, strict=True):
        default = card.grid_order(count) if options["order"] is None else None
        weights = Weights(grid, options["grid_order"] or default or theory.order)
        if options["grid_order"]:
            weights.check_order()
        else:
            warn_of_lower_order(weights, theory)
        card.check_fragmentation(weights)
        with progress(f"Scales of {printable(target.name)}") as report:
            table = table_of(weights, theory, settings, report)
        write_table(table, target, overwrite=options["overwrite"])
        say(
            f"Wrote {target}: {table.bins()} bins, order {table.metadata['pdfevo_order']}; it "
            f"differs from direct evolution by {table.metadata['pdfevo_difference']}"
        )


def _settings(card: TableCard, theory: Theory, options: Options) -> Settings:
    """The settings of an FK table: the options, with defaults taken from the theory card."""
    q2, nf = scale(options, "from-", required=card.q0 is None), options["from_nf"]
    if card.q0 and not q2:
        q2, nf = card.q0**2, nf or card.nf0
    return Settings(
        theory.scheme.point(q2, nf),
        options["to_nf"] or card.to_nf,
        options["xi_r"] or card.xi_r,
        options["xi_f"] or card.xi_f,
        options["x"],
        options["basis"],
        options["stepwise"],
    )


def _destinations(grids: Sequence[str], output: str, overwrite: bool) -> list[Path]:
    """The file for each grid's table, checked before any table is computed."""
    paths, place = [as_path(grid) for grid in grids], as_path(output)
    if not place.name.endswith(SUFFIXES):
        targets = [place / path.name for path in paths]
    elif len(paths) == 1:
        targets = [place]
    else:
        raise InputError(f"{len(paths)} tables cannot all be written to {place}. Give a folder.")
    for index, target in enumerate(targets):
        if target in targets[:index]:
            raise InputError(f"Two grids are called {target.name}. Give them different folders.")
        if target.exists() and any(path.exists() and target.samefile(path) for path in paths):
            raise OutputError(
                f"{target} is an input, and will not be overwritten. Choose another --output."
            )
        check_writable(check_destination(target, overwrite=overwrite))
    return targets
