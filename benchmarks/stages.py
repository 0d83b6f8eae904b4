"""Print the share of CPU time in each stage that cannot overlap, and the cores that this allows.

A stage is the main thread, any other thread with one job, or a step that blocks take in turn.
A phase ends whenever no job is under way, and lasts at least as long as its longest stage or job.
The ceiling is the CPU time over the sum of those, and needs no more than two cores to find.
Python's own lock is not counted.
"""

import argparse
import shlex
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

from dnazip.cli import main as dnazip
from dnazip.threads import starting, workers

MAIN = "main thread"


class Clock:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self.least_time = 0.0  # of the phases so far, on any number of cores
        self._phase: dict[str, float] = defaultdict(float)
        self._main = time.pthread_getcpuclockid(threading.get_ident())
        self._jobs, self._began = 0, time.thread_time()
        self._lock = threading.Lock()

    def add(self, stage: str, seconds: float, *, spans_phases: bool = False) -> None:
        with self._lock:
            self.seconds[stage] += seconds
            self._phase[stage] += 0 if spans_phases else seconds

    def end_phase(self) -> None:
        now = time.clock_gettime(self._main)
        self.seconds[MAIN] += now - self._began
        self.least_time += max([now - self._began, *self._phase.values()])
        self._phase.clear()
        self._began = now

    def count_jobs(self, change: int, seconds: float = 0) -> None:
        with self._lock:
            self._phase["longest job"] = max(self._phase["longest job"], seconds)
            if not (self._jobs and self._jobs + change):
                self.end_phase()
            self._jobs += change


@contextmanager
def timed(clock: Clock) -> Iterator[None]:
    enter, leave = workers._Turn.__enter__, workers._Turn.__exit__
    run_task, run_thread = workers._Task.run, starting.Thread._work

    def timed_enter(turn: Any) -> None:
        enter(turn)
        code = sys._getframe(1).f_code
        caller = getattr(code, "co_qualname", code.co_name).replace(".<locals>", "")
        turn.timing = f"{caller}, turn {turn._taken + 1}", time.thread_time()

    def timed_leave(turn: Any, *error: object) -> None:
        clock.add(turn.timing[0], time.thread_time() - turn.timing[1])
        leave(turn, *error)

    def counted_task(task: Any, job: Callable[..., object]) -> None:
        clock.count_jobs(1)
        began = time.thread_time()
        run_task(task, job)
        clock.count_jobs(-1, time.thread_time() - began)

    def timed_thread(thread: starting.Thread, work: Callable[[], object]) -> None:
        run_thread(thread, work)
        if thread.name not in (workers.WORKER_NAME, "signals"):
            clock.add(thread.name, time.thread_time(), spans_phases=True)

    with ExitStack() as stack:
        stack.enter_context(patch.object(workers._Turn, "__enter__", timed_enter))
        stack.enter_context(patch.object(workers._Turn, "__exit__", timed_leave))
        stack.enter_context(patch.object(workers._Task, "run", counted_task))
        stack.enter_context(patch.object(starting.Thread, "_work", timed_thread))
        yield


def report(words: list[str], shown: int) -> None:
    clock, began = Clock(), time.process_time()
    with timed(clock):
        if dnazip(words):
            sys.exit(f"dnazip {shlex.join(words)} failed")
    clock.end_phase()
    total, least = time.process_time() - began, max(clock.least_time, *clock.seconds.values())
    print(f"{words[0]}: {total:.2f} CPU seconds, and a ceiling of {total / least:.1f} cores")
    for stage in sorted(clock.seconds, key=clock.seconds.__getitem__, reverse=True)[:shown]:
        print(f"{clock.seconds[stage] / total:8.1%}  {stage}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", help="a file, the files of a pair, or a folder")
    parser.add_argument("--options", default="", help="for compress or pack, such as -1")
    parser.add_argument("--threads", default="12", help="at least two")
    parser.add_argument("--shown", type=int, default=4, help="of the longest stages")
    arguments = parser.parse_args()
    files, common = arguments.files, ["-q", "-t", arguments.threads]
    with tempfile.TemporaryDirectory() as folder:
        archive = str(Path(folder, "archive.dnz"))
        if Path(files[0]).is_dir():
            store, restore = ["pack"], ["unpack", "-C", folder]
        else:
            store = ["compress", *["--paired"] * (len(files) > 1)]
            restore = ["decompress", *(f"-o{folder}/{number}" for number in range(len(files)))]
        options = shlex.split(arguments.options)
        report([*store, *common, *options, *files, "-o", archive], arguments.shown)
        print(f"{Path(archive).stat().st_size:,} bytes")
        reference = options[options.index("--reference") :][:2] if "--reference" in options else []
        report([*restore, *common, *reference, archive], arguments.shown)


if __name__ == "__main__":
    main()
