import functools

from pyscf_ueg import systems

checked = functools.cache(systems.check)  # for strings without a user's definition


def verdicts(result):
    return {name: record.holds for name, record in result.items()}
