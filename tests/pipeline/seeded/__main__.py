from pipeline.grid.code.revisions import REVISIONS
from tests.pipeline.seeded.cases import record

for name, revision in REVISIONS.items():
    record(name, revision)
