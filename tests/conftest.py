import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Container images often set it, and each of hundreds of processes would then compile the package.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Nothing in these tests may leave the machine by way of a proxy.
os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1,localhost"

import fcntl
from contextlib import ExitStack, suppress

import pytest
from hypothesis import HealthCheck, settings

from tests.support import media, needs
from tests.support.daemon import in_use

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

_MACHINE = os.open(__file__, os.O_RDONLY)
"""Its lock is shared by ordinary tests, and held by one that runs alone."""


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # compile once, before the workers start
        from vidmon.pipeline.precompiling import compile_together
        from vidmon.pipeline.warm_up import warm_up

        compile_together()
        warm_up()


def pytest_collection_modifyitems(items):
    """Tests that wait on live streams go first, so that the others fill their pauses."""
    items.sort(key=lambda item: not item.nodeid.startswith(("tests/daemon", "tests/shipping")))
    items.sort(key=_runs_alone)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_protocol(item, nextitem):
    fcntl.flock(_MACHINE, fcntl.LOCK_EX if _runs_alone(item) else fcntl.LOCK_SH)
    try:
        return (yield)
    finally:
        # A module's daemon runs on between its tests, so it keeps the machine until the last.
        if not (nextitem and nextitem.path == item.path and _runs_alone(nextitem)):
            fcntl.flock(_MACHINE, fcntl.LOCK_UN)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A daemon's log says whether it was overloaded or paused, which an assertion does not."""
    report = yield
    for daemon in in_use if report.failed else ():
        with suppress(OSError):
            report.sections.append((f"Log of the daemon in {daemon.folder.name}", daemon.log))
    return report


def _runs_alone(item):
    return item.get_closest_marker("alone") is not None


@pytest.fixture(scope="session")
def shared_data():
    return needs.shared_data()


@pytest.fixture(scope="session")
def clean_clip(tmp_path_factory):
    return media.write(tmp_path_factory.mktemp("media") / "clean.ts", 6)


@pytest.fixture(scope="session")
def turning_clip(tmp_path_factory):
    """Clean for 3 s, blocky until 9 s, and clean until 15 s."""
    path = tmp_path_factory.mktemp("media") / "turning.ts"
    return media.write_parts(path, (3, media.GOOD), (6, media.BAD), (6, media.GOOD))


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    path = needs.program("chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--no-proxy-server"]
        )
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A page that fails the test if a script throws, or if a name manages to run as one."""
    context = browser.new_context()
    tab, problems = context.new_page(), []
    tab.on("pageerror", lambda error: problems.append(str(error)))
    tab.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    yield tab
    context.close()
    assert not problems
