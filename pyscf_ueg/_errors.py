"""The package's errors and warnings."""

import difflib
from collections.abc import Iterable


class UnknownNameError(KeyError, ValueError):
    """A functional, model or option does not exist.

    It is a ValueError, and also a KeyError, as PySCF's own error for an unknown functional is.
    """

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put the message in quotes


class FormulaError(TypeError):
    """A formula does something that cannot be traced and differentiated."""


class UEGWarning(UserWarning):
    """The result was computed, but may not be what the caller wants."""


def unknown_name(kind: str, name: object, choices: Iterable[str], advice: str = "") -> UnknownNameError:
    """The error for a name outside `choices`, with the nearest ones first. `advice` replaces the full list."""
    choices = list(dict.fromkeys(choices))
    sentences = [f"Unknown {kind} {name!r}."]
    nearest = difflib.get_close_matches(str(name).lower(), choices)
    if nearest:
        sentences.append(f"Did you mean {' or '.join(nearest)}?")
    sentences.append(advice or f"Valid choices: {', '.join(choices) or 'none'}.")
    return UnknownNameError(" ".join(sentences))
