from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start with the tests of real processes, so that quick ones fill the workers' last minute."""
    slow = ("test_faults", "test_servers", "test_reproduce", "test_report", "test_install")
    items.sort(key=lambda item: item.path.stem not in slow)
