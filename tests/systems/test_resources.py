"""Diagrams under limits on memory and on the stack. An abort would end the tests, too."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT

PROGRAM = """
import ctypes, math, os, random, resource, threading
from concurrent.futures import ThreadPoolExecutor
import scipy.sparse
from symbolic_mo import MarshallOlkin, SizeError, System, SystemLifetime
from symbolic_mo.models.systems import diagram

def status(name):
    return next(int(row.split()[1]) for row in open("/proc/self/status") if row.startswith(name))

def allow(megabytes):
    limit = (status("VmSize") << 10) + (megabytes << 20)
    resource.setrlimit(resource.RLIMIT_AS, (limit, resource.getrlimit(resource.RLIMIT_AS)[1]))

def small(rate):
    law = SystemLifetime(MarshallOlkin({1: rate, 2: 1, 3: 2}), System.fails_when("1 & 2 | 3"))
    assert math.isclose(law.sf(1), math.exp(-2) * (1 - math.expm1(-rate) * math.expm1(-1)))
    return law

def refusal(call):
    try:
        call()
    except SizeError as error:
        return str(error)

allow(40)
assert "memory" in refusal(lambda: small(1))
allow(900)
threads = status("Threads")
kept = [small(rate) for rate in range(1, 200)]
assert status("Threads") <= threads + 2

threading.stack_size(1 << 17)
odd, even = (" | ".join(map(str, range(start, 6000, 2))) for start in (1, 2))
deep = System.fails_when(f"({odd}) & ({even})"), System.fails_when(f"({even}) & ({odd})")
with ThreadPoolExecutor(3) as pool:
    same = pool.submit(deep[0].__eq__, deep[1])
    assert all(pool.map(small, range(1, 50))) and same.result()
assert threading.stack_size() == 1 << 17

rng = random.Random(1)
huge = System.from_cut_sets([rng.sample(range(1, 90), 4) for _ in range(150)])
diagram.ATTEMPTS = diagram.ATTEMPTS[:2]
assert "nodes" in refusal(huge.signature)
allow(30)
assert "memory" in refusal(huge.signature)
small(1)

getenv = ctypes.CDLL(None).getenv
getenv.restype = ctypes.c_char_p
print(os.environ.get("OXIDD_STACK_SIZE"), getenv(b"OXIDD_STACK_SIZE"))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc, and limits the address space")
@pytest.mark.parametrize("size", [None, "8000000000"])
def test_nothing_aborts_and_the_environment_stays(size):
    env = {name: value for name, value in os.environ.items() if name != "OXIDD_STACK_SIZE"}
    env |= {"OXIDD_STACK_SIZE": size} if size else {}
    command = [sys.executable, "-c", PROGRAM]
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.split() == [str(size), str(size and size.encode())]
