import gc
import os

from hypothesis import settings

# Before NumPy loads, here or in a child: its further threads would spin on the other tests' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)  # as the command does

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


#: These take long, or mostly wait for other processes.
SLOW = (
    *("test_faults", "test_servers", "test_reproduce", "test_histories", "test_teams_store"),
    *("test_released", "test_compat_ray", "test_connection", "test_run_sweep", "test_tune"),
    *("test_install", "test_kernel_cache", "test_report", "test_hydra"),
)


def pytest_collection_modifyitems(items):
    """End with tests that are short and only compute, so that no core idles in the last minutes."""
    items.sort(key=lambda item: (item.path.stem not in SLOW, item.nodeid.startswith("tests/jrd/")))
