"""How the study was run, in words that an author can paste. All of it is from the stored runs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pipeline.report.measures import ALPHA
from pipeline.report.rendering import paper, tables, wording
from pipeline.report.rendering.commands import SCRIPT, arguments_of
from pipeline.report.rendering.formats.content import Column, Section, Table
from pipeline.report.rendering.paper import span
from pipeline.report.rendering.wording import listed
from pipeline.report.stats.analysis import Analysis
from pipeline.report.study.experiments import Point
from pipeline.report.study.keys import ABSENT, INSTANCE_KEYS, NEITHER, sets_problem, sort_key
from pipeline.report.study.samples import Sample, Study, by_problem, group
from pipeline.text import counted
from pipeline.tracking import names
from pipeline.tracking.results import Results

_MOST_COMMANDS = 8  # in the text. The script has them all
_MOST_VALUES = 12
_NO_SETTINGS = ("solver", "solver.class", "max_evaluations", "experiment", *NEITHER)


def section(analyses: Sequence[Analysis], commands: Sequence[str]) -> Section:
    study = analyses[0].study
    samples = [sample for analysis in analyses for sample in analysis.judged]
    shared = _shared_terms(samples)
    *sweeps, report = commands
    how = "These commands run the study again, and write this report."
    if len(sweeps) > _MOST_COMMANDS:
        how = f"{SCRIPT} has the {len(sweeps):,} commands that run the study again. Here are the "
        how += "first, and the one that writes this report."
    if study.options.versions == "all":
        how += " Each runs the code that it finds, so an earlier version must be put back first."
    if lacking := sum(arguments_of(point.run) is None for point in study.points):
        how += f" They leave out {counted(lacking, 'point')} whose command was not recorded."
    paragraphs = [
        " ".join(_problems(study, samples, shared)),
        " ".join(_contestants(samples)),
        " ".join(_runs(analyses, samples)),
        " ".join(_tests(analyses)),
        " ".join([*_hardware(study), *_versions(study), how]),
    ]
    return Section(
        "Methods",
        list(filter(None, paragraphs)),
        tables=[_problem_table(study, samples, shared), _settings_table(study)],
        commands=[*sweeps[: 1 if len(sweeps) > _MOST_COMMANDS else None], report],
        name="methods",
    )


def _problems(study: Study, samples: Sequence[Sample], shared: Sequence[str]) -> Iterator[str]:
    problems = [own[0] for own in by_problem(samples).values()]
    yield (
        f"The study has {counted(len(problems), 'problem')} on "
        f"{counted(len({sample.instance for sample in problems}), 'instance')} of "
        f"n = {_values(sample.params['n'] for sample in problems)} items."
    )
    if any("instance_seed" in sample.params for sample in problems):
        yield (
            "An instance with a seed is drawn at random from the ranges in Table 9 of Zeng, Peng, "
            "Zhang and Wang (2016)."
        )
    params = problems[0].params
    if terms := [study.notation.describe(params, [k]) for k in shared if params[k] != ABSENT]:
        yield f"{'All have' if len(problems) > 1 else 'It has'} {listed(terms, len(terms))}."
    yield "Durations without a unit are in years."
    if (proven := sum(sample.proven for sample in problems)) == len(problems):
        yield "Gaps are measured against the optimum, which an exact search proved."
    else:
        if proven:
            yield f"An exact search proved the optimum of {proven:,} of them."
        yield (
            "Without a proof, gaps are measured against the least cost that any stored run reached."
        )


def _contestants(samples: Sequence[Sample]) -> Iterator[str]:
    if not (contestants := paper.contestants(samples)):
        return
    yield (
        f"The contestant{' is' if len(contestants) == 1 else 's are'} "
        f"{listed(contestants, _MOST_VALUES)}."
    )
    yield "The table of settings has each solver's parameters, and its evaluations a run."
    stages = group(samples, lambda sample: sample.points[0].run.tags.get("tune_stage"))
    for stage, what in {
        "winner": "The settings of {} were chosen by jrd tune, which did not see these runs.",
        "defaults": "The settings of {} were not tuned.",
        "trial": "The runs of {} are trials of jrd tune, so the best of them is flattered by luck.",
    }.items():
        if own := paper.contestants(stages.get(stage, [])):
            yield what.format(listed(own))


def _runs(analyses: Sequence[Analysis], samples: Sequence[Sample]) -> Iterator[str]:
    searches = [sample for sample in samples if not sample.is_exact]
    if random := [s for s in searches if not s.is_deterministic and not s.failed]:
        seeds = {point.params["seed"] for sample in random for point in sample.points}
        yield (
            f"There {'was' if max(map(len, random)) == 1 else 'were'} "
            f"{span(list(map(len, random)))} run{'s' * (max(map(len, random)) > 1)} of a "
            f"contestant on a problem, from the seed{'s' * (len(seeds) > 1)} {_values(seeds)}. A "
            "run's random numbers depend only on the seed and its index."
        )
    if fixed := paper.contestants([sample for sample in searches if sample.is_deterministic]):
        yield f"One run was enough for what uses no random numbers: {listed(fixed)}."
    given = {sample.params["max_evaluations"] for sample in searches}
    if limits := given - {ABSENT}:
        rest = ", where it had a limit" * (ABSENT in given)
        yield f"A run could evaluate the cost at most {_values(limits, 'or')} times{rest}."
    elif given:
        yield "No limit was set on evaluations, so each solver ran for as long as its settings say."
    if budgets := sorted({budget for analysis in analyses for budget in analysis.budgets}):
        yield f"Runs are compared by the best cost that they reached{wording.within(budgets)}."
    if failed := sum(sample.failed for sample in samples):
        yield f"In {counted(failed, 'case')} a contestant failed on a problem, which is a loss."


def _tests(analyses: Sequence[Analysis]) -> Iterator[str]:
    rankings = [ranking for each in analyses for ranking in each.rankings if ranking.common]
    if not rankings:
        return
    yield (
        "Contestants are ranked on each problem by their mean final cost, and ordered by their "
        "mean rank."
    )
    if speeds := [each.rankings[1].measure.name for each in analyses if len(each.rankings) > 1]:
        yield f"Leaders whose runs all end at the same cost are compared by their {speeds[0]}."
    if not (tests := paper.tests_of(rankings)):
        yield "The runs allow no test of significance."
        return
    yield (
        "To compare two, their runs are ranked within each problem. The runs that share their "
        "random numbers count as one observation, with their mean rank. These go into "
        f"{tests}, two-sided at the {ALPHA:.0%} level."
    )
    if rankings[0].family > 1:
        yield f"Holm's correction covers all {rankings[0].family:,} comparisons."
    yield "The effect size is Vargha and Delaney's A12."


def _versions(study: Study) -> Iterator[str]:
    runs = [point.run for point in study.points]
    recorded = {run.tags.get(names.VERSIONS, "") for run in runs}
    pairs = sorted({tuple(pair.split("=", 1)) for text in recorded for pair in text.split()})
    if libraries := group((pair for pair in pairs if len(pair) == 2), lambda pair: pair[0]):
        each = [
            f"{name} {' or '.join(version for _, version in libraries[name])}"
            for name in sorted(libraries, key=lambda name: name not in ("jrd", "python"))
        ]
        yield f"The runs were made with {listed(each, len(each))}."
    if commits := sorted({run.tags.get(names.GIT_COMMIT, "")[:12] for run in runs} - {""}):
        yield f"The working folder's last git commit was {listed(commits)}."
    yield from left_out(study.experiments, study.labels)


def left_out(experiments: Mapping[str, Results], labels: Mapping[str, str]) -> list[str]:
    return [
        f"{name}: " * (len(experiments) > 1) + each.text(labels)
        for name, results in experiments.items()
        for each in results.left_out
    ]


def _hardware(study: Study) -> Iterator[str]:
    recorded = [point.run.tags.get(names.PROCESSORS, "") for point in study.points]
    kinds = sorted({kind for text in recorded for kind in text.split("; ")} - {""})
    if kinds:
        yield f"CPU times were measured on {listed(kinds, _MOST_VALUES)}."
    if len(kinds) > 1:
        yield "Times from different processors do not compare."
    if lacking := recorded.count(""):
        which = f" for {counted(lacking, 'point')}" * bool(kinds)
        yield f"The processor was not recorded{which}."


def _values(texts: Iterable[str], word: str = "and") -> str:
    ordered = sorted(set(texts), key=sort_key)
    if len(ordered) > _MOST_VALUES:
        return f"{ordered[0]} to {ordered[-1]} ({len(ordered):,} values)"
    return f" {word} ".join(filter(None, [", ".join(ordered[:-1]), ordered[-1]]))


def _terms(sample: Sample) -> list[str]:
    """Return the keys that pose a problem, beside its items."""
    keys = (key for key in sample.params if sets_problem(key) and key not in INSTANCE_KEYS)
    return sorted(keys, key=lambda key: (not key.startswith("model"), key[0].islower(), key))


def _shared_terms(samples: Sequence[Sample]) -> list[str]:
    first = samples[0].params
    return [k for k in _terms(samples[0]) if all(s.params.get(k) == first[k] for s in samples)]


def _problem_table(study: Study, samples: Sequence[Sample], shared: Sequence[str]) -> Table:
    rows = []
    for name, (sample, *_) in by_problem(samples).items():
        params = sample.params
        source = params["problem"]
        if "instance_seed" in params:
            source = f"seed {params['instance_seed']}"
        terms = study.notation.describe(params, (k for k in _terms(sample) if k not in shared))
        proven = "yes" if sample.proven else "no"
        rows.append([name, int(params["n"]), source, terms, sample.best_known, proven])
    columns = [
        Column("problem", "Problem", is_key=True),
        Column("n", "n", "d"),
        Column("instance", "Instance"),
        Column("terms", "Terms", in_print=any(row[3] for row in rows)),
        tables.reference_column(samples, paper.cost_form(samples)),
        Column("proven", "Proven", in_print=not all(sample.proven for sample in samples)),
    ]
    return Table("problems", "The problems. Each has n items.", columns, rows)


def _settings_table(study: Study) -> Table:
    """A setting that was tuned for each problem has a row for each of its values."""
    rows = []
    for name, own in group(study.entered, lambda sample: sample.setting).items():
        point = own[0].points[0]
        spent = [float(sample["evaluations"].mean()) for sample in own if not sample.failed]
        code = sorted({p.run.tags.get(names.SOLVER_CODE, "")[:8] for s in own for p in s.points})
        source = " ".join([point.params["solver.class"], *code]).strip()
        row = source, _settings(point), span(spent) if spent else ""
        rows.append([name, *row])
    columns = [
        Column("contestant", "Contestant", is_key=True),
        Column("code", "Class and version"),
        Column("settings", "Settings"),
        Column("evaluations", "Evaluations", "s"),
    ]
    caption = "The contestants' settings, and the mean evaluations that a run spent on a problem."
    if any(f"={ABSENT}" in row[2] for row in rows):
        caption += f" A setting of {ABSENT} leaves the value to the solver."
    return Table("settings", caption, columns, rows)


def _settings(point: Point) -> str:
    keys = sorted(key for key in point.params if not sets_problem(key) and key not in _NO_SETTINGS)
    return " ".join(f"{key.removeprefix('solver.')}={point.params[key]}" for key in keys)
