import threading

import pytest

from ccc._runtime.workers import Workers

PATIENCE = 60


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_results_come_in_order_and_each_task_runs_once(threads):
    done = []

    def square(number):
        done.append(number)
        return number**2

    assert list(Workers(threads).map(square, iter(range(500)))) == [n**2 for n in range(500)]
    assert sorted(done) == list(range(500))


@pytest.mark.parametrize("threads", [2, 5])
def test_the_caller_is_one_of_the_threads(threads):
    all_at_work = threading.Barrier(threads, timeout=PATIENCE)

    def meet(_):
        all_at_work.wait()
        return threading.get_ident()

    seen = set(Workers(threads).map(meet, range(threads)))
    assert len(seen) == threads and threading.get_ident() in seen


def test_the_first_task_to_fail_is_reported_even_if_a_later_one_fails_sooner():
    first_began, second_failed = threading.Event(), threading.Event()

    def tasks():
        yield 0
        first_began.wait(PATIENCE)
        yield 1

    def fail(number):
        if number == 0:
            first_began.set()
            second_failed.wait(PATIENCE)
        second_failed.set()
        raise ValueError(f"task {number}")

    with pytest.raises(ValueError, match="task 0"):
        list(Workers(2).map(fail, tasks()))


def test_few_tasks_are_drawn_ahead():
    tasks = iter(range(1000))
    results = Workers(2).map(abs, tasks)
    next(results)
    results.close()
    assert next(tasks) < 10
