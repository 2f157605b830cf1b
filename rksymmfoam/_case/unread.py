"""Reports the entries that a reader did not use, or took in another sense than OpenFOAM does."""

from collections.abc import Callable, Collection, Mapping

from .._foam import Dictionary
from .._foam.values import describe
from .keywords import suggestion

_LEFTOVERS = ("value", "libs", "functionObjectLibs")


def report_unread(
    dictionary: Dictionary, subject: str, warn: Callable[[str], None], refused: Collection[str] = ()
) -> None:
    """Call this once `dictionary` is read. It also looks into the sub-dictionaries that were opened.

    `subject` is such as "patch 'inlet' (fixedValue)". `refused` names the keywords by which OpenFOAM would
    change the flow. A reader keeps a harmless one quiet with `Dictionary.pass_over`, and says with
    `Dictionary.remark` where it departs from OpenFOAM.
    """
    dictionary.pass_over(*(key for key in _LEFTOVERS if key not in dictionary.usage.read))
    for home in dictionary.opened():
        place = subject if home is dictionary else f"{subject}, in '{describe(home.name)}'"
        for problem in home.problems:
            warn(str(problem))
        for key, remark in home.usage.remarks.items():
            warn(str(home.error(key, f"{place}: {remark}")))
        for key in home.unread():
            if key in refused:
                value = home.entries[key].value
                entry = f"{key} {describe(value)}" if isinstance(value, tuple) else key
                raise home.error(key, f"{place}: '{entry}' is not supported, and OpenFOAM would act on it")
            hint = suggestion(key, home.usage.asked - home.entries.keys())
            warn(str(home.error(key, f"{place}: '{describe(key)}' is not used{hint}")))


def pass_over_usual(dictionary: Dictionary, usual: Mapping[str, Collection[str]]) -> None:
    """Some keywords are harmless only with their usual values."""
    dictionary.pass_over(*(key for key, value in dictionary.items() if describe(value) in usual.get(key, ())))


def remark_if_given(dictionary: Dictionary, keys: Collection[str], who: str, where: str = "") -> None:
    """For keywords that are obeyed although `who`, the OpenFOAM that the case is for, passes over them."""
    for key in keys:
        if key in dictionary.entries:
            dictionary.remark(key, f"'{key}' is obeyed, but {who} does not read it {where}".strip())
