"""Reports the entries that a reader did not use. Each `Dictionary` records what was asked of it."""

from collections.abc import Callable, Collection

from .._foam import Dictionary
from .._foam.values import describe
from .keywords import suggestion

_LEFTOVERS = ("value", "libs", "functionObjectLibs")


def report_unread(
    dictionary: Dictionary, subject: str, warn: Callable[[str], None], refused: Collection[str] = ()
) -> None:
    """Call this once `dictionary` is read. It also looks into the sub-dictionaries that were opened.

    `subject` is such as "patch 'inlet' (fixedValue)". `refused` names the keywords by which OpenFOAM would
    change the flow. A reader keeps a harmless one quiet with `Dictionary.pass_over`.
    """
    dictionary.pass_over(*_LEFTOVERS)
    for home, key in dictionary.unread():
        place = subject if home is dictionary else f"{subject}, in '{describe(home.name)}'"
        if key in refused:
            raise home.error(key, f"{place}: '{key}' is not supported, and OpenFOAM would act on it")
        hint = suggestion(key, home.usage.asked - home.entries.keys())
        warn(str(home.error(key, f"{place}: '{describe(key)}' is not used{hint}")))
