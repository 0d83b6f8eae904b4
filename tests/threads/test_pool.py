import os
import random
import threading
import time

import pytest

from dnazip.threads.pool import map_in_order, thread_count


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_results_and_turns_are_in_order(threads):
    turns = []

    def job(item, turn):
        time.sleep(random.Random(item).random() / 500)
        if item % 3:
            with turn:
                turns.append(item)
        return -item

    assert list(map_in_order(job, range(50), threads)) == [-item for item in range(50)]
    assert turns == [item for item in range(50) if item % 3]


def test_second_turns_are_in_order_too_and_do_not_hold_up_first_ones():
    turns, later_began = ([], []), threading.Event()

    def job(item, turn):
        for taken in turns[: 2 - item % 3 if item > 1 else 2]:
            with turn:
                taken.append(item)
            assert later_began.wait(20) if item == 0 else later_began.set() is None

    list(map_in_order(job, range(40), 4))
    assert turns[0] == [item for item in range(40) if item % 3 < 2]
    assert turns[1] == [0, 1, *range(3, 40, 3)]


def test_a_job_that_ends_its_turns_holds_up_no_later_one():
    second_has_had_two = threading.Event()

    def job(number, turn):
        for _ in range(number + 1):
            with turn:
                pass
        turn.end()
        if number:
            second_has_had_two.set()
        return second_has_had_two.wait(60)

    assert list(map_in_order(job, range(2), 2)) == [True, True]


def test_a_job_without_a_turn_frees_its_thread_while_an_earlier_one_runs():
    third_began = threading.Event()

    def job(item, _):
        if item == 2:
            third_began.set()
        return item or third_began.wait(20)

    assert list(map_in_order(job, range(3), 2)) == [True, 1, 2]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_failing_job_gives_its_own_error_and_leaves_no_thread(threads, started):
    def job(item, turn):
        if item == 5:
            raise MemoryError("from a worker")
        with turn:
            return item

    with pytest.raises(MemoryError, match="from a worker"):
        list(map_in_order(job, range(50), threads))
    assert not any(thread.is_alive() for thread in started)


@pytest.mark.parametrize(
    ("setting", "cpus", "expected"),
    [("3", 16, 3), ("4,2", 1, 4), ("64", 2, 32), ("", 5, 5), ("0", 64, 32), ("many", 2, 2)],
)
def test_default_threads(monkeypatch, setting, cpus, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cpus), raising=False)
    monkeypatch.setattr("dnazip.threads.pool.cpu_quota", lambda: None)
    assert thread_count(None) == thread_count(0) == expected
    assert thread_count(48) == 48


def test_no_more_items_are_held_than_there_is_room_for():
    taken, given, held = [], [], {}

    def items():
        for item in range(30):
            taken.append(item)
            yield item

    def job(item, turn):
        held[item] = item + 1 - len(given)
        return item

    for result in map_in_order(job, items(), 8, lambda: 9 if len(taken) <= 10 else 2):
        given.append(result)
    assert given == taken == list(range(30))
    assert max(held[item] for item in range(10, 30)) <= 2


def test_a_worker_that_dies_between_jobs_is_an_error(monkeypatch):
    def end(turn):
        raise MemoryError

    monkeypatch.setattr("dnazip.threads.workers._Turn.end", end)
    with pytest.raises(MemoryError):
        list(map_in_order(lambda item, turn: item, range(5), 2))


@pytest.mark.usefixtures("_no_thread_runs")
def test_jobs_are_done_even_if_no_thread_can_start():
    assert list(map_in_order(lambda item, turn: -item, range(5), 2)) == [0, -1, -2, -3, -4]
