"""A bundle is someone else's file."""

import io
import pickle
import stat
import sys
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline.bundle import limits

quick = pytest.mark.usefixtures("no_report")


def member(name, **attributes):
    info = zipfile.ZipInfo(name)
    for key, value in attributes.items():
        setattr(info, key, value)
    return info


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("../out.py", "out of its folder"),
        ("code/a/../../../out.py", "out of its folder"),
        ("{desk}/out.py", "out of its folder"),
        ("..\\out.py", "out of its folder"),
        ("C:out.py", "out of its folder"),
        ("\x1b[2Jout.py", r"'\x1b[2Jout.py'"),
        (member("code/a", external_attr=(stat.S_IFLNK | 0o777) << 16), "is a link"),
        (member("a", compress_type=zipfile.ZIP_BZIP2), "cannot be bounded"),
        ("report/commands.sh", "two members of one name"),
    ],
)
def test_an_odd_member_is_refused_even_on_trust(command, forgery, desk, name, said):
    path = forgery.save((name.format(desk=desk) if isinstance(name, str) else name, "x"))
    assert said in command("verify", path, "--trust", code=2).err
    assert [file.name for file in desk.parent.rglob("*") if file.is_file()] == ["forged.zip"]


def test_its_size_is_limited_packed_and_unpacked(command, forgery, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 5_000_000)
    assert forgery.save(("zeros", bytes(5_000_000))).stat().st_size < 1_000_000
    assert "0.005 GB, packed or unpacked" in command("verify", "forged.zip", code=2).err
    Path("large.zip").write_bytes(bytes(5_000_001))
    assert "0.005 GB" in command("verify", "large.zip", code=2).err


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"format": 2}, "newer format. Upgrade jrd"),
        ({"format": "1"}, "this is no bundle"),
        ({"experiments": {}}, "has no runs"),
        ({"experiments": {"\x1b[2J": 3}}, r"damaged at experiments.\x1b[2J"),
        ({"options": {"budget": "all"}}, "damaged at options.budget"),
    ],
)
def test_an_index_that_cannot_be_read_is_refused(command, forgery, change, said):
    forgery.index |= change
    assert said in command("verify", forgery.save(), code=2).err


def test_what_is_no_bundle_is_refused(command, author, desk):
    Path("half.zip").write_bytes(author.plain.read_bytes()[:5000])
    assert "is no bundle, or is damaged" in command("verify", "half.zip", code=2).err
    assert "there is no file" in command("verify", "none.zip", code=2).err


@quick
@pytest.mark.parametrize("group", ["solver", "model"])
@pytest.mark.parametrize(
    "target",
    ["os.makedirs", "jrd.Instance", "jrd.tables.export.write_whole", "jrd.os.DE", "${oc.env:X}.DE"],
)
def test_a_target_that_is_no_solver_or_model_of_ours_is_not_called(command, forgery, group, target):
    with forgery.config("de") as config:
        config[group] = {"_target_": target, "name": "ran"}
    out = command("verify", forgery.save(), "--rerun=all", code=1).out
    assert f"the {group} {target} is not one of jrd's, and runs only with --trust" in out
    assert not Path("ran").exists()


class Payload:
    def __reduce__(self):
        return Path.touch, (Path("ran"),)


@quick
@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("config.yaml", b"solver: !!python/object/apply:os.makedirs [ran]", "has a YAML tag"),
        ("config.yaml", b"a: &a [1, 1]\nb: &b [*a, *a]", "an alias"),
        ("config.yaml", b"[" * 30 + b"]" * 30, "deep nesting"),
        ("config.yaml", pickle.dumps(Payload()), "is damaged"),
        ("replications.parquet", pickle.dumps(Payload()), "is damaged"),
    ],
    ids=["tag", "alias", "nesting", "pickled config", "pickled rows"],
)
def test_data_stays_data(command, forgery, name, data, said):
    forgery.files[forgery.member("de", name)] = data
    assert said in command("verify", forgery.save(), "--rerun=0", code=1).out
    assert not Path("ran").exists()


@quick
@pytest.mark.parametrize("value", ["${oc.env:WITNESS}", {"_target_": "os.makedirs", "name": "ran"}])
def test_a_setting_of_our_solver_is_never_resolved(command, forgery, desk, value):
    with forgery.config("de") as config:
        config["solver"]["F"] = value
    out = command("verify", forgery.save(), code=1).out
    assert "the rerun does not hold together: F=" in out
    assert str(desk) not in out
    assert not Path("ran").exists()


@quick
def test_numbers_cannot_ask_for_endless_work(command, forgery, monkeypatch):
    with forgery.config("de") as config:
        config["solver"] |= {"population": 1_000_000, "generations": 10_000_000}
        config["max_evaluations"] = None
    with forgery.rows("ga") as rows:
        rows[0]["curve"] = [1.0] * 100_000
    monkeypatch.setattr(limits, "VALUES", 100_000)
    out = command("verify", forgery.save(), code=1).out
    assert "3 reruns: their settings ask for more work than is done without --trust" in out
    assert "has over 100,000 values" in out


@quick
def test_a_table_of_other_types_is_not_unpacked(command, forgery):
    pq.write_table(pa.table({"final_tc": ["x" * 1000] * 10}), data := io.BytesIO())
    forgery.files[forgery.member("de", "replications.parquet")] = data.getvalue()
    assert "has other columns" in command("verify", forgery.save(), "--rerun=0", code=1).out


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_memory_is_bounded_for_a_while():
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_DATA)
    with limits.bounded_memory(), pytest.raises(MemoryError):
        np.empty(limits.MEMORY + 500_000_000, np.uint8)
    assert resource.getrlimit(resource.RLIMIT_DATA) == before


@pytest.mark.usefixtures("no_figures")
def test_its_names_stay_text_and_name_no_file(command, forgery, desk):
    trick = "\x1b[2J\x9b\u202e\rx\nAll agrees."
    forgery.index["notes"] = [trick]
    forgery.index["options"]["labels"] = []
    forgery.run("de")["metrics"]["final_tc_min"] = 0
    forgery.run("de")["name"] = forgery.run("de")["params"]["solver"] = trick
    forgery.run("ga")["params"]["model"] = "/../../../out"
    done = command("verify", forgery.save(), "--rerun=0", "--out=rebuilt", code=1)
    assert (done.out + done.err).replace("\n", "").isprintable()
    assert r"\x1b[2J\x9b\u202e\rx\nAll agrees. (runs/" in done.out
    assert "All agrees." not in done.out.splitlines()
    files = [file for file in desk.parent.rglob("*") if file.is_file()]
    assert {file.parent for file in files} <= {desk, desk / "rebuilt"}
