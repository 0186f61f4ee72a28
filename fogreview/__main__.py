"""`python -m fogreview` is the same as the `fogreview` command."""

from fogreview.cli import main

if __name__ == "__main__":
    main()
