"""A solve leaves the caller's BLAS settings as it found them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import conformap as cm
from conformap.solver.system import local

L = cm.shapes.l_shape()


def counts():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_one_thread_inside_and_restored_after_ctrl_c(monkeypatch):
    seen = []

    def interrupt(*arguments, **options):
        seen.append(counts())
        raise KeyboardInterrupt

    monkeypatch.setattr(local, "damped_qr", interrupt)
    with threadpool_limits(2, "blas"):
        before = counts()
        for _ in range(2):
            with pytest.raises(KeyboardInterrupt):
                cm.disk_map(L)
        assert len(seen) >= 2 and all(each == {1} for each in seen) and counts() == before


def test_solves_in_several_threads_agree_and_restore_the_setting():
    before, z = counts(), L.sample(20)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: cm.disk_map(L)(z), range(12)))
        assert counts() == before
        with threadpool_limits(1, "blas"):  # no worker has kept control of the setting
            assert counts() == {1}
    assert np.max(abs(results - cm.disk_map(L)(z))) < 1e-10


def test_result_does_not_depend_on_the_callers_setting():
    results = []
    for threads in (1, 2):
        with threadpool_limits(threads, "blas"):
            results.append(cm.disk_map(L).inverse(0.9 * np.exp(1j * np.arange(20))))
    assert np.array_equal(*results)
