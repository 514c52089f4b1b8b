"""`python -m experiments` is the `darting` command, for where scripts are not on the path."""

from experiments.cli import main

if __name__ == "__main__":
    main(prog_name="darting")
