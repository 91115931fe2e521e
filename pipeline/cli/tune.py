"""``jrd tune``: search for a solver's best settings, and check them on unseen problems."""

import argparse
import contextlib
import json
import signal
import sys
from collections.abc import Iterator

_KEYS = """\
Intervals and lists of the solver's keys are searched. The other keys of `jrd sweep` give the
training problems, and max_evaluations is needed. The same command resumes a tuning.

  jrd tune solver=hde_sa r='interval(0.01,0.9)' solver.population='int(interval(10,100))' \\
      n=20 'instance_seed=range(5)' max_evaluations=20000 trials=100

keys of its own, and other defaults than a sweep's:
  trials=100            the settings to try
  parallel=8            the trials of one round, which run side by side
  replications=5        the runs of a trial on each training problem
  check.instances=10    the unseen instances on which the winner meets the defaults
  check.replications    the runs on each; by default 30 over all instances
  tracking.experiment   by default tune-SOLVER; the check goes to that name with -check
"""


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="jrd tune",
        description="Search for a solver's best settings, and check them on unseen problems.",
        epilog=_KEYS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="see below")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--config-dir", "-cd", metavar="DIR", help="a folder with your own code")
    parser.add_argument("--dry-run", action="store_true", help="say what would run")
    parser.add_argument("--force", action="store_true", help="run finished trials again")
    args = parser.parse_intermixed_args(argv)
    switches = [f"{key}=true" for key in ("dry_run", "force") if getattr(args, key)]

    from pipeline.cli.sweep import exit_code_of  # after --help, which should be quick
    from pipeline.tune.request import read_request
    from pipeline.tune.tuning import Tuner
    from pipeline.tune.verdict import as_json, as_text, plan_of

    tuner = Tuner(read_request([*args.overrides, *switches], args.config_dir))
    for message in tuner.warnings:
        print(f"Warning: {message}{'' if message.endswith('?') else '.'}", file=sys.stderr)
    if tuner.sample.settings.dry_run:
        print(json.dumps({"plan": plan_of(tuner)}) if args.json else plan_of(tuner))
        return 0
    print(plan_of(tuner), file=sys.stderr)

    def tune() -> None:
        with _stopping():
            tuning = tuner.run()
        print(json.dumps(as_json(tuning), indent=2) if args.json else as_text(tuning))

    return exit_code_of("tune", tune)


@contextlib.contextmanager
def _stopping() -> Iterator[None]:
    """Let SIGTERM end a round as Ctrl-C does, which saves what is finished."""
    from pipeline.sweep.signals import Stopped

    received = [signal.SIGINT]

    def interrupt(*_: object) -> None:
        received.append(signal.SIGTERM)
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. Run the same command again to go on.", file=sys.stderr)
        raise Stopped(received[-1]) from None
    finally:
        signal.signal(signal.SIGTERM, previous)
