"""``python -m fereliab``."""

from fereliab.cli import main

if __name__ == "__main__":
    main()
