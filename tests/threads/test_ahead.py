import threading

import pytest

from dnazip.threads.ahead import on_own_thread

CHUNKS = [bytes([number]) * number for number in range(200)]


def doubled(chunks):
    for chunk in chunks:
        yield chunk * 2


def failing_after(count):
    yield from CHUNKS[:count]
    raise OSError("the disk failed")


@pytest.mark.parametrize("lead", [2, 300, 1 << 20])
def test_the_output_is_that_of_the_step(lead):
    assert list(on_own_thread(doubled, iter(CHUNKS), "step", lead)) == list(doubled(CHUNKS))


@pytest.mark.usefixtures("_no_thread_runs")
def test_without_a_thread_the_caller_takes_the_step():
    assert list(on_own_thread(doubled, iter(CHUNKS), "step", 64)) == list(doubled(CHUNKS))


def test_a_step_that_fails_before_its_first_chunk_is_no_hang():
    with pytest.raises(ZeroDivisionError):
        list(on_own_thread(lambda _: 1 / 0, iter(CHUNKS), "step", 64))


def test_the_caller_reads_and_another_thread_works():
    readers, workers = set(), set()

    def noting(threads, chunks):
        for chunk in chunks:
            threads.add(threading.get_ident())
            yield chunk

    list(on_own_thread(lambda chunks: noting(workers, chunks), noting(readers, CHUNKS), "step", 64))
    assert readers == {threading.get_ident()}
    assert len(workers) == len(workers - readers) == 1


@pytest.mark.parametrize(
    ("step", "chunks"),
    [(iter, lambda: failing_after(50)), (lambda _: failing_after(50), lambda: iter(CHUNKS))],
    ids=["of the input", "of the step"],
)
def test_an_error_follows_all_that_came_before_it(step, chunks):
    outputs = on_own_thread(step, chunks(), "step", 1 << 20)
    assert [next(outputs) for _ in range(50)] == CHUNKS[:50]
    with pytest.raises(OSError, match="the disk failed"):
        next(outputs)


def test_it_stays_within_its_lead_and_ends_when_it_is_dropped(started):
    taken = []
    endless = iter(lambda: taken.append(100) or bytes(100), None)
    outputs = on_own_thread(iter, endless, "dropped step", 1000)
    for _ in range(30):
        next(outputs)
    (thread,) = started
    outputs.close()
    thread.join()
    assert sum(taken) <= 3000 + 1000 + 500 + 200
