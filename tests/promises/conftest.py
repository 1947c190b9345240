import pytest


@pytest.fixture(scope="session")
def project_of(made_once):
    """`project_of(release)` is a folder with the config, inputs and results of its run. Do not change it."""
    return lambda release: made_once(f"project-of-{release}", release.unpack)
