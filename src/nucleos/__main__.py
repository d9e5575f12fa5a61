"""`python -m nucleos` is the `nucleos` command."""

from nucleos.cli import main

main()
