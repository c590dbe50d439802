"""`gpoks simulate paper`: rerun the experiment of the GPOKS paper."""

import json
import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gpoks.simulation.paper.published import CASES, SCHEME_NAMES, STEPS

if TYPE_CHECKING:
    from gpoks.simulation.paper.experiment import Results

_MOST_REPLICATIONS = 20_000  # They are all in memory at once.
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_SCHEME = click.Choice(SCHEME_NAMES, case_sensitive=False)


@click.command()
@click.option(
    "--replications",
    type=click.IntRange(1, _MOST_REPLICATIONS),
    default=1000,
    show_default=True,
    help="Independent runs of each scheme in each case.",
)
@click.option(
    "--scheme",
    "schemes",
    type=_SCHEME,
    multiple=True,
    metavar="NAME ...",
    help=f"Run only these, out of {', '.join(SCHEME_NAMES)}.",
)
# An option takes a fixed number of values, so the b of `--scheme a b` arrives as an argument.
@click.argument("more_schemes", type=_SCHEME, nargs=-1, metavar="[NAME]...")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Random seed.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list instead of tables.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help=f"Draw regret and posteriors to this file ({', '.join(_PLOT_SUFFIXES)}).",
)
def paper(
    replications: int,
    schemes: tuple[str, ...],
    more_schemes: tuple[str, ...],
    seed: int,
    as_json: bool,
    plot: Path | None,
) -> None:
    """Rerun the paper's experiment, with the published figures beside ours."""
    if plot:
        _check_plot(plot)
    from gpoks.simulation.paper import report

    chosen = {*schemes, *more_schemes} or set(SCHEME_NAMES)
    results = _run([name for name in SCHEME_NAMES if name in chosen], replications, seed)
    if as_json:
        click.echo(json.dumps(report.records(results), indent=2))
        for note in report.fallbacks(results):
            click.echo(note, err=True)
    else:
        click.echo(report.tables(results))
    if plot:
        from gpoks.simulation.paper import plots

        try:
            plots.save(results, plot)
        except OSError as error:
            raise click.ClickException(f"cannot write the plot to {plot}: {error.strerror}") from error


def _check_plot(path: Path) -> None:
    """Refuse now what would otherwise fail after minutes of work."""
    if path.suffix.lower() not in _PLOT_SUFFIXES:
        raise click.BadParameter(f"end the name with one of {', '.join(_PLOT_SUFFIXES)}", param_hint="--plot")
    if not path.parent.is_dir():
        raise click.BadParameter(f"the folder {path.parent} does not exist", param_hint="--plot")
    if not path.exists() and not os.access(path.parent, os.W_OK):
        raise click.BadParameter(f"the folder {path.parent} is not writable", param_hint="--plot")
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise click.ClickException(
            "--plot needs matplotlib, which comes with the `plot` extra. Add it with: pip install matplotlib"
        ) from error


def _run(names: list[str], replications: int, seed: int) -> "Results":
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    from gpoks.simulation.paper.experiment import run
    from gpoks.simulation.paper.problem import web_pages

    results: Results = {name: {} for name in names}
    # No estimate of the time left: the schemes differ in cost a hundredfold.
    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as progress:
        bars = {name: progress.add_task(name, total=len(CASES) * STEPS, start=False) for name in names}
        for name, bar in bars.items():
            progress.start_task(bar)
            advance = partial(progress.advance, bar)
            for case in CASES:
                results[name][case] = run(
                    name,
                    web_pages(case.q),
                    noise=case.noise,
                    replications=replications,
                    seed=seed,
                    on_step=advance,
                )
    return results
