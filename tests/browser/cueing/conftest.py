import pytest

from tests.browser.cueing.phone import SCREEN, Phone, hosted

# 10:00 on 2 March 2026 in Tokyo.
MORNING = 1_772_413_200


@pytest.fixture(scope="session")
def host(tmp_path_factory):
    with hosted(tmp_path_factory.mktemp("host")) as url:
        yield url


@pytest.fixture
def new_phone(new_context, host):
    """The loop's test covers the service worker, which would fetch the whole app once more for each of these."""
    context = new_context(rater=None, service_workers="block", **SCREEN)
    return lambda at=MORNING, **options: Phone(context, host, at=at, **options)
