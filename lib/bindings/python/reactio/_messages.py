"""Warnings, and the command's options in Python's spelling."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from reactio import _core

_FLAG = re.compile(
    r"(?<![^\s(])--?(?P<name>[a-zGH][a-z0-9]*(?:-[a-z]+)*)\b(?![./_-]\w)"
    r"(?: (?P<value>[A-Z]+\b|h\b|file\b|[-+.,=\w]*\d))?"
)
_SWITCHES = {"comoving", "overwrite"}
_KEYWORDS = {
    *("columns", "units", "seed", "dt", "levels", "eta", "softening", "kernel", "box", "G"),
    *("tolerance", "theta", "order", "threads", "self-check", "reproducible", "velocities"),
    *("max-dlna", "max-physical-softening", "redshift", "H0", "hubble-param"),
    *("omega-m", "omega-lambda", "omega-r"),
}


def warn(message: str) -> None:
    """Names the caller's line: Python shows a warning only once for each."""
    frame, level = sys._getframe(), 1
    while frame.f_globals.get("__package__") == __package__ and frame.f_back is not None:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def pass_on(warnings_of_command: Iterable[str]) -> None:
    for message in warnings_of_command:
        warn(_with_keywords(message))


@contextmanager
def as_the_command() -> Iterator[None]:
    """For calls into the code that is shared with the command, whose errors name its flags."""
    if not hasattr(_core, "read"):
        raise ImportError(
            "this reactio was built without snapshots and simulations, for lack of HDF5 or another "
            "library of the command; install the wheel, or see docs/install.md and build again"
        )
    try:
        yield
    except ValueError as error:
        raise ValueError(_with_keywords(str(error))) from None


def _with_keywords(message: str) -> str:
    def respell(flag: re.Match[str]) -> str:
        name, value = flag["name"], flag["value"]
        if name in _SWITCHES:
            return flag[0].replace(f"--{name}", f"{name}=True")
        if name == "bodies":
            return "n"
        if name not in _KEYWORDS:
            return flag[0]
        keyword = name.replace("-", "_")
        return f"{keyword}={value!r}" if value == "file" else keyword + f"={value}" * bool(value)

    return _FLAG.sub(respell, message)
