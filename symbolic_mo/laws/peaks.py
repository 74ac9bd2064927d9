"""Where a density has narrow peaks and steps, which the nodes of an integral might pass over."""

import numpy as np

from symbolic_mo.errors import AccuracyError
from symbolic_mo.laws.evaluator import Evaluator, search
from symbolic_mo.numerics.arrays import TINY, Floats, Indices
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.quadrature import integrate

# The body of a law is cut where it has these tails.
MARKED_TAILS = np.array([1e-12, 1e-4, 0.1, 0.5])
# A panel is narrow after so many halvings, and so many panels may be in doubt at once.
NARROW, MAX_IN_DOUBT = 4, 4096
# So much probability between two neighbouring doubles is an atom.
ATOM = 1e-7
# Two smaller discrepancies are alike within this factor.
ALIKE = 1e3


def landmarks(law: Evaluator) -> Floats:
    """The ends of the support, and quantiles in the body and in both tails."""
    with search():
        return np.unique(
            [*law.support(), *(x for s in (False, True) for x in law.solve(MARKED_TAILS, s))]
        )


def find_peaks(law: Evaluator) -> Floats:
    """A point in each peak, and one on either side of each step.

    A panel is halved until one rule for the density gives the mass that the tails say it has. The
    panels that end up narrower than their neighbours mark the places.
    """
    ends = law.support()
    edges = np.array([x for x in landmarks(law) if max(TINY, ends[0]) < x < ends[1]])
    low, high, depth = edges[:-1], edges[1:], 0
    done = [np.empty((3, 0))]
    while low.size:
        with search():
            missed, allowed = _missed(law, low, high)
        middle = np.sqrt(low) * np.sqrt(high)
        poor = (missed > allowed) & (high - low > 8 * EPSILON * high)
        if depth:  # A peak lies in one half, but the noise of a cdf shows in both.
            least, most = np.sort(missed.reshape(2, -1), axis=0)
            both = poor.reshape(2, -1).all(axis=0)
            poor &= ~np.tile(both & (most < np.minimum(ATOM, ALIKE * least)), 2)
        if low.size > MAX_IN_DOUBT or (missed[~poor] > ATOM).any():
            raise AccuracyError(
                f"the density of {law.name()} does not add up to its cdf near x = "
                f"{low[np.argmax(missed)]:g}; it has an atom, or is too rough"
            )
        done.append(np.array([low, high, np.full(low.shape, depth)])[:, ~poor])
        low, high = np.append(low[poor], middle[poor]), np.append(middle[poor], high[poor])
        depth += 1
    panels = np.hstack(done)
    panels = panels[:, np.argsort(panels[0])]
    depths = np.r_[0, panels[2], 0]
    # Panels of one depth form runs, and a run counts if the depth rises into it and falls after.
    runs = np.flatnonzero(np.diff(depths))
    rises = np.diff(depths)[runs] > 0
    first, last = (runs[:-1][rises[:-1] & ~rises[1:]], runs[1:][rises[:-1] & ~rises[1:]] - 1)
    narrow = panels[2, first] >= NARROW
    return np.union1d(panels[0, first[narrow]], panels[1, last[narrow]])


def _missed(law: Evaluator, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """By how much one rule misses the mass of each panel, and by how much it may."""
    spans = np.log1p((high - low) / low)

    def integrand(shares: Floats, rows: Indices) -> Floats:
        x = low[rows, None] * np.exp(shares * spans[rows, None])
        logs = np.log(law.values("pdf", x.ravel()).reshape(x.shape) * x * spans[rows, None])
        return np.where(logs < np.inf, logs, -np.inf)

    masses = np.exp(integrate(integrand, np.tile([0.0, 1.0], (low.size, 1)), tolerance=np.inf))
    cdf, sf = (law.values(tail, np.append(low, high)).reshape(2, -1) for tail in ("cdf", "sf"))
    tails = np.where(cdf[1] < sf[0], cdf[::-1], sf)
    allowed = law.accuracy * tails[0] + 4 * EPSILON * (1 + masses / spans)
    return abs(tails[0] - tails[1] - masses), allowed
