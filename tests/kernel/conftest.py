"""Every test of the kernel runs at each width that this processor has."""

import pytest

from conformap.kernel import loading


@pytest.fixture(autouse=True, params=loading.widths(), ids="{} lanes".format)
def lanes(request, monkeypatch):
    monkeypatch.setenv("CONFORMAP_LANES", str(request.param))
    loading.widths.cache_clear(), loading.library.cache_clear()
    yield request.param
    loading.widths.cache_clear(), loading.library.cache_clear()
