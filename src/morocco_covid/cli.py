"""The ``morocco-covid`` command. Each subcommand imports what it needs, so that help is quick."""

import atexit
import gc
import io
import signal
import sys
import textwrap
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from .errors import CompendiumError, InputError, suggest

OUT = click.option("--out", type=click.Path(path_type=Path), help="The folder of results.  [default: build]")


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if isinstance(sys.stdout, io.TextIOWrapper):  # Its encoding may lack a letter such as β.
            sys.stdout.reconfigure(errors="backslashreplace")
        # jsonschema, which nbformat imports, would spend seconds on this optional grammar that no notebook needs.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
        # By default, searching the imported libraries for garbage slows their loading, and takes half a second at exit.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        try:
            return super().invoke(context)
        except CompendiumError as error:
            raise click.ClickException(str(error)) from None
        except KeyboardInterrupt:
            click.echo("Interrupted. No result is left half written.", err=True)
            context.exit(130)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise click.ClickException(f"{error.filename or 'A file'}: {error.strerror}.") from None


@click.group(cls=_Commands)
@click.version_option(package_name="morocco-covid")
def main() -> None:
    """Rebuild four papers on Morocco's 2020 COVID-19 epidemic, and check every number they print."""


def _progress() -> Progress:
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    return Progress("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), console=console)


@main.command()
@click.argument("notebooks", nargs=-1, metavar="[NOTEBOOK]...")
@OUT
@click.option("-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter.")
@click.option("-f", "file", type=click.Path(path_type=Path), help="Read parameters from YAML or a run.json. -p wins.")
@click.option("--update", is_flag=True, help="Also refresh the checkout's notebooks and figures/.")
def build(
    notebooks: tuple[str, ...],
    out: Path | None,
    pairs: tuple[tuple[str, str], ...],
    file: Path | None,
    update: bool,
) -> None:
    """Run the notebooks (by default all) and write their figures, tables, verdicts and report.

    A NOTEBOOK is a name, or the path of a paper of your own. A parameter goes to each notebook that takes it.
    """
    from .runs.kernels import Kernels, cores
    from .runs.notebooks import Notebook, find, notebook_names

    found = list(dict.fromkeys(map(find, notebooks or notebook_names())))
    # The kernels of named notebooks load their libraries while this process loads its own, and checks the parameters.
    kernels = click.get_current_context().with_resource(Kernels(found[: cores()] if notebooks else ()))

    from .parameters.files import read_parameters
    from .publish.site import REPORT
    from .runs import build as building

    given = (read_parameters(file) if file else {}) | dict(pairs)
    folder = given.pop("output_dir", None)
    out = out or Path(str(folder or "build")).expanduser()
    plan = building.share_out(found, given)
    if not notebooks and any(own.get("data") for own in plan.values()):  # Leave out what is about Morocco alone.
        plan = {one: own for one, own in plan.items() if "data" in own}
    with _progress() as display:
        tasks = {}
        for notebook, parameters in plan.items():
            label = f"{notebook.name} ({', '.join(parameters)})" if parameters else notebook.name
            tasks[notebook] = display.add_task(label, total=1, start=False)

        def advance(notebook: Notebook, share: float) -> None:
            display.start_task(tasks[notebook])
            display.update(tasks[notebook], completed=share)

        building.build(kernels, plan, out, update, advance)
    click.echo(out / REPORT)


def _results(out: Path | None, name: str, read: Callable[[bytes], Any], verdicts: Iterable[str], **wanted: Any) -> Any:
    """The wanted rows of a build's table, or of the stored results if nothing has been built."""
    import pandas as pd

    from .publish.files import read_record
    from .resources import STORED

    folder = out or Path("build")
    if (folder / name).is_file():
        rows = read((folder / name).read_bytes())
        for run in sorted(path.parent for path in folder.glob("*/run.json")):
            overrides = (read_record(run) or {}).get("overrides")
            if overrides and wanted["paper"] in (None, run.name):
                changes = ", ".join(f"{key} = {value}" for key, value in overrides.items())
                note = f"{run.name} was run with overrides: {changes}"
                if (run / "claims.csv").exists() and not (run / name).exists():
                    note += f". A rerun has no {name}"
                click.echo(f"{note}\n")
    elif out and out.resolve() != Path("build").resolve():
        raise InputError(f"{out} has no {name}. Run `morocco-covid build` first, or leave out --out.")
    else:
        click.echo(f"There is no {folder / name} yet, so these are the stored results of the default run.\n")
        rows = pd.concat([read(path.read_bytes()) for path in sorted(STORED.glob(f"*/{name}"))], ignore_index=True)
    papers = {*rows.paper, *(path.parent.name for path in folder.glob("*/claims.csv"))}
    allowed = {"paper": sorted(papers), "verdict": list(verdicts), "result": list(verdicts)}
    for column, known in allowed.items():
        value = wanted.get(column)
        if value is None:
            continue
        if value not in known:
            raise InputError(f"{name} has no {column} {value!r}. {suggest(value, known)}")
        rows = rows[rows[column] == value]
    return rows


@main.command()
@OUT
@click.option("--paper", help="Only this paper's figures and tables.")
@click.option("--result", help="Only those with this result.")
def scorecard(out: Path | None, **wanted: str | None) -> None:
    """Say whether each figure and table was reproduced, from the last build or else from the stored results."""
    from .ledger.items import label
    from .ledger.scorecard import RESULTS, SCORECARD, counts_of, read_scorecard

    rows = _results(out, SCORECARD, read_scorecard, RESULTS, **wanted)
    for paper, card in rows.groupby("paper", sort=False):
        click.echo(f"{paper}: {counts_of(card.result)}\n")
        for item, result, reason in zip(card["item"], card.result, card.reason, strict=True):
            lead = f"  {label(item):<11} {result:<18} "
            click.echo(textwrap.fill(reason, 100, initial_indent=lead, subsequent_indent=" " * 33))
        click.echo()
    if rows.empty:
        click.echo("There is no such figure or table.")


@main.command()
@OUT
@click.option("--paper", help="Only this paper's conclusions.")
@click.option("--verdict", help="Only conclusions with this verdict.")
def conclusions(out: Path | None, **wanted: str | None) -> None:
    """Say whether each paper's conclusions hold, from the last build or else from the stored results."""
    from .ledger.conclusions import STANDINGS
    from .publish import site, terminal

    rows = _results(out, site.CONCLUSIONS, site.read_conclusions, STANDINGS, **wanted)
    click.echo(terminal.conclusions(rows.to_dict("records")))


@main.command()
@OUT
@click.option("--paper", help="Only this paper's claims.")
@click.option("--verdict", help="Only claims with this verdict.")
@click.option("--item", help="Only the claims of this figure or table, as in table3 or fig3_4.")
def claims(out: Path | None, item: str | None, **wanted: str | None) -> None:
    """Print the ledger of the last build, or else the stored one."""
    from .ledger import OTHER_DATA, RERUN, VERDICTS, read_ledger, rounded
    from .ledger.items import is_numbered, item_at
    from .publish import terminal

    rows = _results(out, "claims.csv", read_ledger, [*VERDICTS, RERUN, OTHER_DATA], **wanted)
    if item is not None:
        item = item_at(item) or item
        known = sorted(set(rows["item"]) - {""})
        if item not in known and not is_numbered(item):
            raise InputError(f"claims.csv has no item {item!r}. {suggest(item, known)}")
        rows = rows[rows["item"] == item]
    click.echo(terminal.claims(rounded(rows).to_dict("records")), nl=False)


@main.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--country", help="The country, region or other label, if there are several: Ohio, 'Lake, Ohio', or all.")
@click.option("--sheet", help="The sheet of a workbook, by name or number.")
@click.option(
    "--column",
    multiple=True,
    metavar="MEASURE=HEADER",
    help="The column of confirmed, deaths, recovered, date or country. For a measure also A+B, a label, rows or none.",
)
@click.option("--counts", type=click.Choice(["daily", "cumulative"]), help="What the numbers are.")
@click.option("--dates", metavar="ORDER", help="day-first, month-first, or a format such as %d.%m.%Y.")
def data(files: tuple[str, ...], country: str | None, column: tuple[str, ...], **options: Any) -> None:
    """Print files of counts as one tidy CSV of cumulative counts, and say how they were read."""
    from .counts import read_counts

    if wrong := [pair for pair in column if "=" not in pair]:
        raise InputError(f"--column {wrong[0]!r} is not allowed: it must be MEASURE=HEADER, as in confirmed=Cases.")
    counts = read_counts(files, country, column=dict(pair.split("=", 1) for pair in column), **options)
    click.echo("\n".join(counts.notes), err=True)
    click.echo(counts.table.astype("Int64").to_csv(lineterminator="\n"), nl=False)


@main.command()
@click.argument("notebook")
@click.argument("grid", type=click.Path(path_type=Path), metavar="GRID.yaml")
@OUT
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers, not on local processes.")
def sweep(notebook: str, grid: Path, out: Path | None, scheduler: str | None) -> None:
    """Run a notebook for every combination of the values in a grid. Run it again to resume."""
    from .parameters import read_mapping
    from .runs import sweep as sweeping
    from .runs.notebooks import find

    found = find(notebook)
    out = out or Path("build")
    jobs = sweeping.plan(found, read_mapping(grid))
    with _progress() as display:
        task = display.add_task(f"{found.name}, {len(jobs)} runs", total=len(jobs))

        def advance(job: sweeping.Job) -> None:
            display.advance(task)
            reason = f". {job.reason}" if job.reason else ""
            display.console.print(f"{job.status}: {job.label()}{reason}", emoji=False)

        sweeping.sweep(found, jobs, out, scheduler, advance, display.console.print)
    click.echo(out / sweeping.RESULTS)
    if failed := sum(job.status == "failed" for job in jobs):
        raise click.ClickException(f"{failed} of {len(jobs)} runs failed. {out / sweeping.RUNS} gives the reasons.")


@main.command()
@click.argument("paper")
def export(paper: str) -> None:
    """Print a paper's baseline as SBML Level 3."""
    from .models.sbml import to_sbml
    from .parameters import prepare
    from .runs.notebooks import find

    notebook = find(paper)
    name = notebook.name
    module = notebook.module()
    if not hasattr(module, "baseline"):
        raise InputError(f"{name} has no baseline to export.")
    setup = prepare(module.Parameters, {})
    scenario = module.baseline(setup.inputs, setup.observed)
    notes = (
        f"{module.TITLE}. {module.CITATION}. Its baseline, with the default parameters. Time is in "
        f"days, and {setup.observed.index[0]:%Y-%m-%d} is at time {0 - scenario.start:g}."
    )
    click.echo(to_sbml(scenario, name, notes).encode(), nl=False)
