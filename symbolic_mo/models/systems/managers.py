"""Work with OxiDD that cannot take the interpreter down.

OxiDD aborts the process if it is denied memory or a thread, and it recurses once for each variable
on the stack of its caller. A manager also starts two threads, which end some time after it does.
"""

import mmap
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from oxidd.bdd import BDDManager

from symbolic_mo.errors import SizeError

# All diagrams with this much room share one manager, so that a loop over systems starts no threads.
SHARED_ROOM = 1 << 14
# So many variables fit on any stack.
SHALLOW = 100
# In bytes: what a node of a manager takes with its tables, and the stack of a variable.
NODE_BYTES, FRAME_BYTES = 80, 1024
# A new thread takes a stack, and the C library may reserve a heap for it.
STACK_BYTES, HEAP_BYTES = 1 << 20, 72 << 20
# OxiDD's worker has nothing to do here, but would reserve 1 GiB without this variable.
STACK_VARIABLE = "OXIDD_STACK_SIZE"

Result = TypeVar("Result")

# By process, since a forked one has none of the threads of its parent.
_locks: dict[int, "threading.RLock"] = {}
_shared: dict[int, BDDManager] = {}


def require_memory(size: int) -> None:
    """Refuse unless so many more bytes can be had."""
    try:
        mmap.mmap(-1, size + STACK_BYTES, access=mmap.ACCESS_COPY).close()
    except (OSError, MemoryError):
        raise SizeError(
            f"the system's decision diagram needs another {1 + (size >> 20)} MB of memory, which "
            "this process cannot get. Raise its limit, or take a part of the system"
        ) from None


def _new_manager(room: int) -> BDDManager:
    require_memory(room * NODE_BYTES + 2 * HEAP_BYTES)
    os.putenv(STACK_VARIABLE, str(STACK_BYTES))  # This leaves os.environ as it is.
    try:
        return BDDManager(room, room // 4, 1)
    finally:
        if STACK_VARIABLE in os.environ:
            os.putenv(STACK_VARIABLE, os.environ[STACK_VARIABLE])
        else:
            os.unsetenv(STACK_VARIABLE)


def _manager(room: int, variables: int) -> BDDManager:
    if room != SHARED_ROOM:
        manager = _new_manager(room)
    elif os.getpid() not in _shared:
        manager = _shared[os.getpid()] = _new_manager(room)
    else:
        require_memory(room * NODE_BYTES + variables * FRAME_BYTES)
        (manager := _shared[os.getpid()]).gc()
    manager.add_vars(max(variables - manager.num_vars(), 0))
    return manager


def with_manager(
    build: Callable[[BDDManager, threading.Event], Result], room: int, variables: int
) -> Result:
    """What ``build`` makes with a manager. It should end once the event is set, on an interrupt."""
    stop = threading.Event()

    def work() -> Result:
        return build(_manager(room, variables), stop)

    # One at a time, since two could each count on the same free memory.
    with _locks.setdefault(os.getpid(), threading.RLock()), ThreadPoolExecutor(1) as pool:
        if variables <= SHALLOW:
            return work()
        stack = STACK_BYTES * (2 + variables * FRAME_BYTES // STACK_BYTES)
        require_memory(stack)
        usual = threading.stack_size(stack)
        try:
            future = pool.submit(copy_context().run, work)
        finally:
            threading.stack_size(usual)
        try:
            return future.result()
        finally:
            stop.set()
