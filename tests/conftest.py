import os
import shutil

import pytest
from hypothesis import settings

from ramsflow.demo.writer import write_demo
from support import run_project

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# No test may reach a Prefect server that the developer has configured.
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The example project after one night. Tests must not change it."""
    root = tmp_path_factory.mktemp("demo")
    write_demo(root)
    summary = run_project(root)
    assert summary.status == "published", summary.cause
    return root


@pytest.fixture
def browser():
    """A tab of headless Chromium that collects its `problems` and its `requests_made`."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        assert not os.environ.get("RAMSFLOW_TEST_EVERYTHING"), "CI must have Chromium"
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"]).new_page()
        tab.problems, tab.requests_made = [], []
        tab.on("console", lambda message: message.type == "error" and tab.problems.append(message.text))
        tab.on("pageerror", lambda error: tab.problems.append(str(error)))
        tab.on("dialog", lambda dialog: (tab.problems.append("a script opened a dialog"), dialog.dismiss()))
        tab.on("request", lambda request: tab.requests_made.append(request.url))
        yield tab
