import threading
from functools import partial

import pytest

from dnazip.threads.behind import Behind


def fail():
    raise OSError("the disk is full")


def test_calls_are_made_in_order_on_one_other_thread():
    made = []
    with Behind("writing") as behind:
        for number in range(200):
            behind.do(partial(lambda n: made.append((n, threading.get_ident())), number))
    assert made == [(number, made[0][1]) for number in range(200)]
    assert made[0][1] != threading.get_ident()


@pytest.mark.parametrize("later_calls", [0, 3])
def test_an_error_is_raised_and_ends_the_calls(later_calls):
    made = []

    def make_calls():
        with Behind("writing") as behind:
            for call in [fail, *[partial(made.append, 1)] * later_calls]:
                behind.do(call)

    with pytest.raises(OSError, match="the disk is full"):
        make_calls()
    assert not made


@pytest.mark.usefixtures("_no_thread_runs")
def test_without_a_thread_the_caller_makes_them():
    made = []
    with Behind("writing") as behind:
        behind.do(partial(made.append, 1))
    assert made == [1]
