import pytest


@pytest.fixture(params=["whole", "decomposed"])
def method(request):
    """Runs a test once by each method."""
    return request.param
