"""An experiment's report: what goes on the page, in order."""

from collections.abc import Callable, Iterator
from pathlib import Path

from jrd import InputError
from jrd.solvers.run import PROVEN_GAP
from pipeline.report import tables
from pipeline.report.conclusion import conclude
from pipeline.report.figures.catalogue import Chart, Figures
from pipeline.report.html_page import Section, write_document
from pipeline.report.ranking import contests
from pipeline.report.study import Study
from pipeline.text import PUBLISHED_NOTE, counted
from pipeline.tracking.results import Results


def write_report(experiment: str, results: Results, folder: Path) -> tuple[Path, list[str]]:
    """Return the page's path, and its conclusions."""
    if not results.runs and not results.failed:
        raise InputError(f"the experiment {experiment!r} has no runs of jrd's yet")
    study = Study(results)
    models = study.by_model()
    held = {model: contests(samples) for model, samples in models.items()}
    every_contest = [contest for found in held.values() for contest in found]
    several = len(models) > 1
    figures = {m: Figures(study, samples, f"-{m}" * several) for m, samples in models.items()}

    def charts(*makers: Callable[[Figures], Iterator[Chart]]) -> Iterator[Chart]:
        for model, own in figures.items():
            for chart in (chart for make in makers for chart in make(own)):
                yield chart._replace(caption=f"The {model} model. " * several + chart.caption)

    verdicts = [
        Section(
            f"Conclusion under the {model} model" if several else "Conclusion",
            conclude(samples, held[model]),
            is_verdict=True,
        )
        for model, samples in models.items()
    ] or [
        Section(
            "Conclusion", ["Every point failed, so there is nothing to compare."], is_verdict=True
        )
    ]
    sections = [
        *verdicts,
        Section("Failed points", tables=[tables.failures(results.failed)]),
        Section("Results", _notes(study), tables=[tables.results(study.samples)]),
        Section("Convergence", charts=charts(lambda own: own.convergence(False))),
        Section(
            "Success against effort",
            charts=charts(Figures.success, lambda own: own.convergence(True)),
            tables=[tables.effort(study.samples)],
        ),
        Section(
            "The swept axes", charts=charts(Figures.heat_maps, Figures.sensitivity, Figures.growth)
        ),
        Section("Significance", tables=[tables.ranks(every_contest), tables.duels(every_contest)]),
    ]
    subtitle = (
        f"{counted(len(results.runs), 'grid point')} and "
        f"{counted(len(results.replications), 'replication')}. "
        f"Swept: {', '.join(study.axes) or 'nothing'}."
    )
    page = write_document(folder, experiment, subtitle, sections)
    return page, [f"{section.title}: {section.paragraphs[0]}" for section in verdicts]


def _notes(study: Study) -> list[str]:
    runs, notes = study.results.runs, []
    if "published" in study.by_model():
        notes.append(PUBLISHED_NOTE.format(standard="model=standard"))
    if len(study.samples) < len(runs):
        notes.append(
            "Points that differ only in their seed are taken together, as more replications."
        )
    if outdated := study.results.outdated:
        notes.append(
            f"Left out, because newer code has run the same settings: {counted(outdated, 'run')}."
        )
    optima = [(run.metrics["optimal_tc"], run.metrics["lower_bound"]) for run in runs]
    if any(best - bound > PROVEN_GAP * abs(best) for best, bound in optima):
        notes.append(
            "Some optima are not proven, because optimum_time_limit ended the search for them."
        )
    return notes
