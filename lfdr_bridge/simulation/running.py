"""Running the methods on many data sets, here or on an executor, with the same result."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing
from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError
from lfdr_bridge._progress import Report
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.options import Options
from lfdr_bridge.estimators.reference_class import ReferenceClass, reference_classes
from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.simulation.design import Cell, DataSet
from lfdr_bridge.simulation.scoring import Score, scores

# A task of about 0.1 s outweighs its dispatch, and lets an interrupt through soon. Its data
# sets are fitted as one batch, so the split must not depend on the executor.
_TASK_DATA_SETS, _TASK_FEATURES = 100, 2000


class Failure(NamedTuple):
    """Why a method gave no estimate for a data set."""

    cause: str


_UNTESTED = Failure("A feature could not be tested, as its values are too extreme.")

# For one data set, by method.
Outcomes = dict[str, Score | Failure]


class Task(NamedTuple):
    """Some of a cell's data sets. It holds plain values, so that it can go to any worker."""

    cell: Cell
    replicates: range
    methods: list[str]
    seed: int
    options: Options
    threshold: float


def run_cells(
    wholes: list[Task], executor: Executor | None, report: Report
) -> Generator[list[Outcomes], None, None]:
    """Yield the outcomes of each whole cell in turn. Closing this cancels the work that is left."""
    done, total = 0, sum(len(whole.replicates) for whole in wholes)
    report(done, total)
    parts = [list(_split(whole)) for whole in wholes]
    with closing(_in_order([task for tasks in parts for task in tasks], executor)) as results:
        for tasks in parts:
            outcomes: list[Outcomes] = []
            for task in tasks:
                outcomes += next(results)
                done += len(task.replicates)
                report(done, total)
            yield outcomes


def run_task(task: Task) -> list[Outcomes]:
    """Draw and score each of a task's data sets."""
    data = task.cell.draw(task.seed, task.replicates)
    return scored(data, task.methods, task.options, task.threshold)


def _split(whole: Task) -> Iterator[Task]:
    step = max(1, min(_TASK_DATA_SETS, _TASK_FEATURES // whole.cell.n_features))
    for start in range(0, len(whole.replicates), step):
        yield whole._replace(replicates=whole.replicates[start : start + step])


def _in_order(
    tasks: list[Task], executor: Executor | None
) -> Generator[list[Outcomes], None, None]:
    if executor is None:
        yield from map(run_task, tasks)
        return
    pending: deque[Future[list[Outcomes]]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(run_task, task))
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def scored(data: DataSet, methods: list[str], options: Options, threshold: float) -> list[Outcomes]:
    """Run the methods on each replicate. Their notes are left unread, so nothing warns."""
    usable = reduction_of(data.statistics).usable.reshape(data.replicates, -1)
    truth, affected = data.true_lfdr.reshape(usable.shape), data.affected.reshape(usable.shape)
    complete = np.asarray(usable.all(axis=1))
    ends = np.cumsum(usable.sum(axis=1))[complete]  # Rows count the usable features alone.
    problems = ((data.statistics, slice(end - usable.shape[1], end)) for end in ends)
    # A fit's rounding depends on the others solved with it, so all schemes are always solved.
    schemes = [method.scheme_of(options) for method in METHODS.values() if method.scheme_of]
    classes = reference_classes(problems, options, schemes)

    lfdr = {name: np.full(usable.shape, np.nan) for name in methods}
    outcomes: list[Outcomes] = [
        {} if each else dict.fromkeys(methods, _UNTESTED) for each in complete
    ]
    for replicate, features in zip(np.flatnonzero(complete), classes, strict=True):
        for name in methods:
            if isinstance(found := _lfdr(name, features), Failure):
                outcomes[replicate][name] = found
            else:
                lfdr[name][replicate] = found
    for name in methods:
        for outcome, score in zip(
            outcomes, scores(lfdr[name], truth, affected, threshold), strict=True
        ):
            outcome.setdefault(name, score)
    return outcomes


def _lfdr(method: str, features: ReferenceClass) -> Floats | Failure:
    try:
        estimate = METHODS[method].run(features)
    except (InputError, ArithmeticError) as error:
        return Failure(str(error))
    if np.isnan(estimate.lfdr).any():
        return Failure(estimate.notes[0].text if estimate.notes else "The estimate is NaN.")
    return estimate.lfdr
