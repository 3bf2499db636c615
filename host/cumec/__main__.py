"""Run the command line as `python -m cumec`."""

from cumec.cli import main

if __name__ == "__main__":
    main()
