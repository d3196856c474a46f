"""`python -m locmodels`."""

from locmodels.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
