"""`check`, against SymPy's simplification of the difference."""

from timing import best, duration, ratio, report

# isort: split
import sympy as sp

import symbolic_mo as smo
from symbolic_mo.verification.sums import printed as paper

if __name__ == "__main__":
    page, four = smo.derive(6).text(), smo.derive(4)
    names = {str(symbol): symbol for symbol in four.sf.free_symbols}
    printed = paper.equation_12()
    printed = printed.xreplace({s: names.get(str(s), s) for s in printed.free_symbols})
    ours = best(lambda: smo.derive(6).check(page), 1)
    theirs = best(lambda: sp.simplify(four.sf - printed), 1)
    peer = "`sympy.simplify` of the difference from (12), d = 4"
    row = "`check`, d = 6", duration(ours), peer, duration(theirs), ratio(theirs / ours)
    report(["Task", "Time", "Peer", "Its time", "Its time / ours"], [row])
