import pytest
from playwright.sync_api import sync_playwright

from tests.running_app import chromium_path, launch_light_chromium


@pytest.fixture(scope="package")
def playwright():
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="package")
def browser(playwright):
    if not chromium_path():
        pytest.skip("needs Chromium or Chrome on the PATH, or in FOGREVIEW_TEST_BROWSER")
    return launch_light_chromium(playwright)


@pytest.fixture
def new_context(browser):
    """Every test also checks that no script fails and that no request leaves the machine."""
    contexts, faults = [], []

    def make(rater="AB", **options):
        context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **options})
        if rater:
            context.add_cookies([{"name": "fogreview_rater", "value": rater, "url": "http://127.0.0.1"}])
        context.on("weberror", lambda error: faults.append(error.error))
        local = ("http://127.0.0.1:", "data:", "blob:")
        context.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
        contexts.append(context)
        return context

    yield make
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(new_context):
    return new_context().new_page()
