"""`python -m xladdin` is the `tenorbook` command."""

from xladdin.cli import main

main()
