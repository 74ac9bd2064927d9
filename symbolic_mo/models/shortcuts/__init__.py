"""What holds only under fatal Marshall–Olkin shocks, and the one gate that decides it."""
