import pytest

from tests.app.served import serving


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as app:
        yield app
