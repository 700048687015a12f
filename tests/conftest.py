import os

import pytest

from tests import browser


@pytest.fixture(scope="module")
def chromium():
    if browser.CHROMIUM is None:
        pytest.skip("no Chromium on PATH; install it, or set CHROMIUM to its executable")
    with browser.chromium() as instance:
        yield instance


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI sets FOURIER_COURSE_NO_SKIP, so that a missing tool cannot pass for a green run."""
    report = yield
    if report.skipped and os.environ.get("FOURIER_COURSE_NO_SKIP"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed: {report.longrepr}"
    return report
