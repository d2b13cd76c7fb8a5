"""BibTeX entries for our citations. They have no titles, which the citations do not hold."""

import re

_ARTICLE = r"(?P<journal>[^,]+) (?P<volume>\d+), (?P<pages>\w+)"
_PREPRINT = r"(?P<archivePrefix>arXiv):(?P<eprint>\S+)"
_CITATION = re.compile(rf"(?P<author>.+?), (?:{_ARTICLE}|{_PREPRINT}) \((?P<year>\d{{4}})\), doi:(?P<doi>.+)")


def _fields_of(citation: str) -> dict[str, str]:
    match = _CITATION.fullmatch(citation)
    if match is None:
        raise ValueError(f"Cannot make a BibTeX entry of {citation!r}.")
    fields = {name: value for name, value in match.groupdict().items() if value is not None}
    fields["author"] = re.sub(r", (and )?", " and ", fields["author"])
    return fields


def key_of(citation: str) -> str:
    """The first author, the year and the page, as in Libxc's keys: Perdew1996_3865."""
    fields = _fields_of(citation)
    first_author = fields["author"].split(" and ")[0]
    place = fields.get("pages") or fields["eprint"]
    return f"{first_author.split()[-1]}{fields['year']}_{place}"


def bibtex_of(citation: str) -> str:
    fields = _fields_of(citation)
    kind = "article" if "journal" in fields else "misc"
    lines = [f"  {name} = {{{value}}}" for name, value in fields.items()]
    return ",\n".join([f"@{kind}{{{key_of(citation)}", *lines]) + "\n}"
