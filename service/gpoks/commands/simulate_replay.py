"""`gpoks simulate replay`: score the allocator on a user's own change histories."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gpoks.units import format_budget, format_duration, parse_budget, parse_duration

if TYPE_CHECKING:
    from gpoks.simulation.replay import Score

_MOST_POLLS = 20_000_000
_MOST_TICKS = 100_000


def _parsed(parse: Callable[[object], float]) -> Callable[..., float | None]:
    def callback(_context: click.Context, _option: click.Parameter, value: str | None) -> float | None:
        try:
            return None if value is None else parse(value)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--budget",
    callback=_parsed(parse_budget),
    help="Such as 500/day.  [default: 56 polls for each resource over the whole history]",
)
@click.option(
    "--min-interval", callback=_parsed(parse_duration), help="Such as 10m.  [default: 1/8064 of the history]"
)
@click.option(
    "--max-interval", callback=_parsed(parse_duration), help="Such as 14d.  [default: 1/4 of the history]"
)
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Random seed.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list instead of a table.")
def replay(
    file: Path,
    budget: float | None,
    min_interval: float | None,
    max_interval: float | None,
    seed: int,
    as_json: bool,
) -> None:
    """Replay the change histories in FILE against gpoks and other crawlers' rules.

    \b
    FILE holds one resource on each line, with times in seconds from the start:
      {"id": "news", "changes": [3600, 9000], "horizon": 86400}
    Times may also be Unix or RFC 3339 times. The id and horizon are optional.
    """
    from rich.console import Console
    from rich.progress import Progress

    from gpoks.simulation import replay as simulation
    from gpoks.simulation.traces import TraceError, load_traces

    try:
        traces = load_traces(file)
    except TraceError as error:
        raise click.ClickException(f"{file}: {error}") from None
    usual, horizon = simulation.usual_terms(traces), max(trace.horizon for trace in traces)
    if max_interval == 0 or (min_interval and max_interval and min_interval > max_interval):
        raise click.BadParameter("must be above zero and --min-interval", param_hint="--max-interval")
    greatest = max_interval or max(usual.max_interval, min_interval or 0)
    least = min(usual.min_interval, greatest) if min_interval is None else min_interval
    terms = simulation.Terms(budget or usual.budget, least, greatest)
    # Ticks are as fine as the least interval, so that they do not hold back a fast resource.
    ticks = min(max(round(horizon / least), simulation.TICKS), _MOST_TICKS) if least else _MOST_TICKS
    if (polls := min(terms.budget * horizon, ticks * len(traces))) > _MOST_POLLS:
        raise click.ClickException(f"that is {polls:,.0f} polls, over {_MOST_POLLS:,}; lower --budget")

    policies, scores = simulation.policies(len(traces), terms, seed), {}
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        advance = partial(progress.advance, progress.add_task("Replaying", total=ticks * len(policies)))
        for name, policy in policies.items():
            scores[name] = simulation.replay(traces, policy, terms, ticks, advance)
    if as_json:
        click.echo(
            json.dumps([{"policy": name, **each._asdict()} for name, each in scores.items()], indent=2)
        )
        return
    changes = sum(len(trace.changes) for trace in traces)
    click.echo(
        f"{len(traces):,} resources, {changes:,} changes in {format_duration(horizon)}; budget "
        f"{format_budget(terms.budget)}, intervals {format_duration(least)} to {format_duration(greatest)}\n"
    )
    click.echo(_table(scores))


def _table(scores: "dict[str, Score]") -> str:
    lines = [f"{'policy':<14}{'polls':>11}{'changes found':>15}{'mean delay':>12}{'stale':>8}"]
    for name, (polls, found, delay, stale) in scores.items():
        lines.append(f"{name:<14}{polls:>11,}{found:>15,}{format_duration(delay):>12}{stale:>8.1%}")
    return "\n".join(lines)
