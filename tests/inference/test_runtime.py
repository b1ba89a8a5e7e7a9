from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info, threadpool_limits

from gpsi_app.inference.runtime import single_threaded


def blas_threads():
    return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}


def job():
    with single_threaded():
        return blas_threads()


def test_a_job_on_any_thread_holds_blas_to_one_and_then_lets_it_go():
    job()
    with threadpool_limits(2), ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        before = blas_threads()
        assert [pool.submit(job).result() for pool in (first, second)] == [{1}, {1}]
        assert blas_threads() == before
