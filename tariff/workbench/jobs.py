"""Long work, each piece on a thread of its own so that pages go on answering."""

from __future__ import annotations

import logging
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from threading import Event, Lock, Semaphore, Thread
from typing import Generic, TypeVar
from weakref import WeakSet

import duckdb
from starlette.exceptions import HTTPException

from engine.data.database import Database, on_open
from engine.data.load import Progress
from grammar.problems import Problem, TariffError

T = TypeVar("T")

_TURNS = Semaphore(4)
_INTERRUPT_SECONDS = 0.1


class CancelledError(BaseException):
    """Not an `Exception`, so that nothing on the way up takes it for bad input."""


class Job(Generic[T]):
    """Once it is over it has a `result`, or `problems`, or was `cancelled`."""

    def __init__(self, title: str, work: Callable[[Progress], T]) -> None:
        self.crashed = False
        self.id, self.title, self.started = secrets.token_hex(8), title, datetime.now()
        self.step, self.cancelled = "Starting", False
        self.result: T | None = None
        self.problems: list[Problem] = []
        self._began, self._over = time.monotonic(), Event()
        self._databases: WeakSet[Database] = WeakSet()
        self._lock = Lock()
        Thread(target=self._work, args=[work], daemon=True).start()

    @property
    def running(self) -> bool:
        return not self._over.is_set()

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self._began)

    def wait(self, seconds: float) -> bool:
        return self._over.wait(seconds)

    def cancel(self) -> None:
        with self._lock:
            if self.running and not self.cancelled:
                self.cancelled, self.step = True, "Stopping"
                Thread(target=self._interrupt, daemon=True).start()

    def _work(self, work: Callable[[Progress], T]) -> None:
        on_open.set(self._watch)
        result, problems = None, []
        try:
            with self._turn():
                result = work(self._report)
        except CancelledError:
            pass
        except TariffError as caught:
            problems = caught.problems
        except Exception as failure:
            if not self.cancelled:
                logging.getLogger("tariff").exception("A job failed")
                self.crashed, problems = True, [unexpected(failure)]
        with self._lock:
            if not self.cancelled:
                self.result, self.problems = result, problems
            self._over.set()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        while not _TURNS.acquire(timeout=_INTERRUPT_SECONDS):
            self._report("Waiting for other work to finish")
        try:
            yield
        finally:
            _TURNS.release()

    def _report(self, step: str) -> None:
        if self.cancelled:
            raise CancelledError
        self.step = step

    def _watch(self, database: Database) -> None:
        with self._lock:
            self._databases.add(database)

    def _interrupt(self) -> None:
        """An interrupt that falls between two statements is lost, so it is repeated."""
        while self.running:
            with self._lock:
                for database in self._databases:
                    with suppress(duckdb.Error):
                        database.interrupt()
            self.wait(_INTERRUPT_SECONDS)


class Jobs(Generic[T]):
    """Only the latest few are kept, since each may hold a month of data."""

    def __init__(self, kept: int) -> None:
        self._kept, self._lock = kept, Lock()
        self._jobs: dict[str, Job[T]] = {}

    def start(self, title: str, work: Callable[[Progress], T]) -> Job[T]:
        with self._lock:
            over = [job for job in self.latest() if not job.running]
            for job in sorted(over, key=lambda job: job.result is None)[self._kept :]:
                del self._jobs[job.id]
            job = Job(title, work)
            self._jobs[job.id] = job
            return job

    def get(self, id: str) -> Job[T]:
        if not (job := self._jobs.get(id)):
            raise HTTPException(404, "this result is no longer kept; start it again")
        return job

    def result(self, id: str) -> T:
        if (result := self.get(id).result) is None:
            raise HTTPException(404, "this job has no result")
        return result

    def latest(self) -> list[Job[T]]:
        return list(self._jobs.values())[::-1]

    def stop(self) -> None:
        for job in self.latest():
            job.cancel()
            job.wait(5)


def unexpected(failure: Exception) -> Problem:
    return Problem(
        f"the program failed, through no fault of yours ({type(failure).__name__})",
        help="the window in which the workbench was started has the details to report",
    )
