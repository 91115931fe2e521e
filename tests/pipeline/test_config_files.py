"""A process parses a config file once, and still reads it as it is now."""

import os

import pytest

from jrd import InputError
from tests.pipeline.designs import points


def test_an_edit_is_seen_although_it_keeps_the_files_size_and_time(tmp_path):
    (tmp_path / "solver").mkdir()
    file, design = tmp_path / "solver" / "mine.yaml", f"--config-dir '{tmp_path}' solver=mine"
    for factor in (0.3, 0.4):
        file.write_text(f"_target_: jrd.DE\nF: {factor}\n")
        os.utime(file, (1, 1))
        found = [points(f"{design} {more}")[0].job.solver.params for more in ("solver.F=0.9", "")]
        assert found == [{"F": 0.9}, {"F": factor}]
    file.unlink()
    with pytest.raises(InputError, match="mine"):
        points(design)
