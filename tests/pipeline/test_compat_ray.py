"""A sweep on a Ray whose private names are not what they were."""

import re
import sys

import pytest

from pipeline.compat import ray as compat
from tests import ROOT
from tests.pipeline.harness import QUIET, TOY

#: It says where its Ray's processes listen or talk, and which proxies they have.
PROGRAM = """
import os, signal, sys, psutil, pipeline
from pipeline.compat import ray as compat

{change}
caught = lambda: open("/proc/self/status").read().partition("SigCgt:")[2].split()[0]
design = ["--config-dir", sys.argv[1], "solver=toy", "replications=1", "ray.num_cpus=1"]
for seed in (1, 2):
    assert len(pipeline.run_sweep([*design, f"seed={{seed}}"])) == 1
assert not int(caught(), 16) >> (signal.SIGTERM - 1) & 1
children = [p for p in psutil.Process().children(recursive=True) if p.status() != "zombie"]
ends = [end for p in children for link in p.net_connections() for end in (link.laddr, link.raddr)]
print(*{{end.ip.removeprefix("::ffff:") for end in ends if end}})
print(*{{p.environ().get("http_proxy") for p in children if not p.name().startswith("ray::")}})
print(any("dashboard/agent.py" in " ".join(p.cmdline()) for p in children))
"""
GONE = "compat.NAMES = {key: f'{name}_renamed' for key, name in compat.NAMES.items()}"
#: The caller has imported it, so no variable can keep it from the machine's address any more.
CHANGED = """
os.environ.pop("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", None)
import ray
from ray._private import ray_constants, services
del ray_constants.ENABLE_RAY_CLUSTER
services.get_node_ip_address = ray.util.get_node_ip_address = lambda *_: "127.0.0.5"
compat.NAMES["token loader"] = "builtins:len"  # which takes other arguments
compat.NEEDS_NO_AGENTS = ()
"""
#: The function is there, but Ray cannot do without it.
NEEDED = "compat.NAMES['autoscaler'] = 'ray._private.node:Node.start_gcs_server'"


@pytest.mark.parametrize("change", [GONE, CHANGED, NEEDED], ids=["gone", "changed", "needed"])
def test_a_sweep_goes_the_public_way_says_so_once_and_stays_on_loopback(stocked, change):
    program = sys.executable, "-P", "-c", PROGRAM.format(change=change), TOY[1]
    done = stocked.spawn(*program, HOME=str(stocked.root)).wait()
    assert done.out.splitlines() == ["127.0.0.1", QUIET["http_proxy"], "True"]
    [line] = [line for line in done.err.splitlines() if "Ray" in line]
    assert re.fullmatch(r"jrd does not know this Ray, [\d.]+, so .*more slowly.*\.", line)
    assert ("logs this command line" in line) == (change is GONE)


@pytest.mark.parametrize("key", compat.NAMES)
def test_the_pinned_ray_has_each_name(key):
    compat.import_ray(is_for_one_host=False)
    assert compat._place(key)


@pytest.mark.parametrize("change", ["ray._private.gone:upload", "builtins:len"])
def test_a_callers_cluster_is_used_without_the_upload(monkeypatch, capsys, change):
    compat.import_ray(is_for_one_host=False)
    monkeypatch.setitem(compat.NAMES, "upload", change)
    monkeypatch.setattr(compat, "_losses", {})
    assert compat.uploaded({"py_modules": [str(ROOT / "jrd")]}) == []
    compat.tell_losses()
    assert "every node needs this same jrd installed" in capsys.readouterr().err


def test_no_other_module_has_a_private_name_of_rays():
    private = re.compile(r"\bray(\.\w+)*\._[a-z]|\bray\.util\.client")
    files = [path for folder in ("pipeline", "jrd") for path in (ROOT / folder).rglob("*.py")]
    found = [
        path.relative_to(ROOT).as_posix() for path in files if private.search(path.read_text())
    ]
    assert found == ["pipeline/compat/ray.py"]
