"""A report: what goes on the page, in order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from jrd import InputError
from pipeline.report.options import DEFAULTS, Options
from pipeline.report.paths import without_folders
from pipeline.report.rendering import (
    commands,
    methods,
    notes,
    paper,
    replays,
    summary,
    tables,
    wording,
)
from pipeline.report.rendering.figures import axes, costs, effort, standings
from pipeline.report.rendering.figures.canvas import Chart
from pipeline.report.rendering.formats.content import Headline, Section
from pipeline.report.rendering.formats.folder import PAGE, write_files
from pipeline.report.rendering.formats.page import render
from pipeline.report.stats.analysis import Analysis, analyses
from pipeline.report.study.replays import Replays
from pipeline.report.study.samples import Study
from pipeline.text import PUBLISHED_NOTE, counted
from pipeline.tracking.results import Results, describe_lost

Drawing = Callable[[Analysis], Iterator[Chart]]


def write_report(
    experiments: Mapping[str, Results], folder: Path, options: Options = DEFAULTS
) -> tuple[Path, list[str]]:
    """Return the page's path, and its conclusions."""
    files, conclusions = report_files(experiments, options)
    write_files(folder, files)
    return folder / PAGE, conclusions


def report_files(
    experiments: Mapping[str, Results], options: Options = DEFAULTS
) -> tuple[dict[str, bytes], list[str]]:
    """Return the files by name, and the conclusions. The same runs give the same bytes."""
    for name, results in experiments.items():
        if not results.runs and not results.failed:
            reasons = (
                [describe_lost(results.lost)] if results.lost else _versions({name: results}, {})
            )
            why = " ".join(["no results.", *reasons]) if reasons else "no runs of jrd's yet"
            raise InputError(f"the experiment {name!r} has {why}")
    study = Study(without_folders(experiments), options)
    past = Replays(study)
    models = [] if past.is_all else analyses(study)
    verdicts = [replays.conclusion(past)] if past.settings else []
    verdicts += [_conclusion(analysis, len(models) > 1) for analysis in models]
    verdicts = verdicts or [
        Section(
            "Conclusion", ["Every point failed, so there is nothing to compare."], is_verdict=True
        )
    ]
    lost = [run for results in study.experiments.values() for run in results.lost]
    note = [describe_lost(lost, say_where=False)] if lost else []
    failures = Section("Failed points", note, tables=[tables.failures(study)])
    subtitle = (
        f"{counted(len(study.points), 'grid point')} and "
        f"{counted(sum(map(len, study.points)), 'replication')}. "
        f"Swept: {', '.join(past.keys if past.is_all else study.swept) or 'nothing'}."
    )
    versions = Section("Versions of the code", _versions(experiments, study.labels))
    sections, lines = [*verdicts, versions, failures], commands.commands_of(study)
    facts = {"backtest": replays.facts(past)} if past.settings else {}
    if past.settings:
        sections.append(replays.evidence(past))
    if past.is_all:
        sections.append(replays.how_to_rerun(lines))
    elif models:
        sections += [*_evidence(study, models), methods.section(models, lines)]
    files = {
        "summary.json": summary.as_json(study, models, **facts),
        commands.SCRIPT: commands.script(lines),
        **render(", ".join(experiments), subtitle, sections),
    }
    said = [f"{each.title}: " + "\n".join(each.paragraphs) for each in verdicts]
    return files, [*said, *versions.paragraphs, *([describe_lost(lost)] if lost else [])]


def _conclusion(analysis: Analysis, name_model: bool) -> Section:
    paragraphs: list[str] = []
    for said, _ in summary.conclusions(analysis):
        paragraphs += [Headline(said.headline), *said.paragraphs]
    paragraphs += notes.after_conclusions(analysis)
    title = "Conclusion" + f" under the {analysis.model} model" * name_model
    return Section(title, paragraphs, is_verdict=True)


def _evidence(study: Study, models: Sequence[Analysis]) -> list[Section]:
    several = len(models) > 1

    def charts(*drawings: Drawing) -> Iterator[Chart]:
        for analysis in models:
            for name, caption, figure in (chart for draw in drawings for chart in draw(analysis)):
                lead = f"The {analysis.model} model. " * several
                yield Chart(name + f"-{analysis.model}" * several, lead + caption, figure)

    axes_text = [
        f"Under the {analysis.model} model: " * several + paragraph
        for analysis in models
        for paragraph in notes.which_axes_matter(analysis.design)
    ]
    return [
        Section(
            "Standings",
            charts=charts(standings.critical_difference, standings.final_gaps),
            tables=[paper.table(models), tables.ranks(models)],
        ),
        Section(
            "Which axes matter",
            axes_text,
            charts(axes.variation, axes.main_effects, axes.heat_maps, axes.growth),
            [tables.variation(models), tables.main_effects(models)],
        ),
        Section("Cost against the inputs", charts=charts(costs.service, costs.sensitivity)),
        Section("Success against effort", charts=charts(effort.ecdf, effort.running_time)),
        Section("Convergence", charts=charts(effort.by_evaluations, effort.by_generation)),
        Section(
            "Results by problem",
            list(_notes(study)),
            tables=[tables.results(study.samples), tables.effort(models), tables.tests(models)],
        ),
    ]


def _notes(study: Study) -> Iterator[str]:
    if "published" in study.by_model():
        yield PUBLISHED_NOTE.format(standard="model=standard")
    if any(len(sample.points) > 1 for sample in study.samples):
        yield "Points that differ only in their seed are taken together, as more replications."
    if repeated := sum(len(each.runs) for each in study.experiments.values()) - len(study.points):
        yield f"Counted once, though in several experiments: {counted(repeated, 'point')}."
    for solver, keys in study.solver_keys.items():
        if following := [key for key in keys if key not in study.contestant_keys[solver]]:
            yield (
                f"{solver} has one value of {wording.listed(following)} on each problem, so those "
                "values do not compete with one another."
            )


def _versions(experiments: Mapping[str, Results], labels: Mapping[str, str]) -> list[str]:
    """Say which versions of the code were left out, and which compete."""
    said = [each.text(labels) for results in experiments.values() for each in results.told_apart]
    if left_out := methods.left_out(experiments, labels):
        said.insert(0, " ".join([*left_out, "--versions all lets them compete."]))
    return said
