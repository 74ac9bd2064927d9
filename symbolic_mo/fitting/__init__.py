"""Models estimated from observed lifetimes. `symbolic_mo.fit` is the way in."""
