import pytest

from tests.assignments.classroom import set_up


@pytest.fixture(scope="session")
def course(tmp_path_factory):
    """A course as a lecturer gets it, with a seed that the sources do not have."""
    reason = "nbgrader is not installed: it is the extra named assignments"
    pytest.importorskip("nbgrader", reason=reason)
    folder = tmp_path_factory.mktemp("class") / "my course"
    done = set_up(folder, "--seed", "2031")
    assert done.returncode == 0, done.stderr
    return folder
