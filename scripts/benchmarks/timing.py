"""What the benchmarks share. Import this first: it limits every library to one thread."""

import os
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence

for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"


def best(work: Callable[[], object], repeat: int = 3) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak(work: Callable[[], object]) -> float:
    """The most memory that Python and NumPy held for the work, in MB."""
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 1e6


def duration(seconds: float) -> str:
    """A time with three digits and a fitting unit."""
    unit, size = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= s
    )
    return f"{float(f'{seconds / (size or 1e-9):.3g}'):g} {unit}"


def ratio(value: float) -> str:
    """A ratio with three digits."""
    return f"{float(f'{value:.3g}'):,g}×"


def report(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in (headers, ["---"] * len(headers), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
