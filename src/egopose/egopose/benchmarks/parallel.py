"""Spreads a benchmark's independent cases over the cores."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

import cv2
from tqdm import tqdm

T = TypeVar("T")


def run_all(cases: Sequence[Callable[[], T]], title: str) -> list[T]:
    """The result of each case, in order. A case is a `partial` of a module's function."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = min(cores, len(cases))
    if workers < 2:
        return [case() for case in tqdm(cases, title, leave=False, disable=None)]
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), cv2.setNumThreads, (1,))
    try:
        futures = [pool.submit(case) for case in cases]
        return [future.result() for future in tqdm(futures, title, leave=False, disable=None)]
    finally:
        pool.shutdown(cancel_futures=True)
