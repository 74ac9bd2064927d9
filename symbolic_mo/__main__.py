"""``python -m symbolic_mo``."""

from symbolic_mo.cli.main import main

if __name__ == "__main__":
    main()
