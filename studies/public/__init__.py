"""How many public cases run unedited. None of their scripts or C++ is executed.

    python -m studies.public CHECKOUTS [--list FILE] [--only TEXT] [--steps N]

`CHECKOUTS/<owner>/<repository>` holds each repository of the list at the commit given there. Each case is
prepared and run in a copy beside it, so that its relative includes are found.
"""
