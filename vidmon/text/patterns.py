"""Names as people choose them: whole, in any letter case, with `*` and `?` for any text."""

from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase

LabelPatterns = tuple[tuple[str, tuple[str, ...]], ...]
"""For each label, the patterns of which its value must match one."""


def any_matches(patterns: Iterable[str], names: Sequence[str]) -> bool:
    plain = (pattern.strip().casefold().replace("[", "[[]") for pattern in patterns)
    folded = [name.strip().casefold() for name in names if name.strip()]
    return any(fnmatchcase(name, pattern) for pattern in plain for name in folded)


def has_labels(wanted: LabelPatterns, labels: Mapping[str, str]) -> bool:
    return all(any_matches(patterns, parts_of(labels.get(name, ""))) for name, patterns in wanted)


def parts_of(group: str) -> list[str]:
    """A list gives a channel's several groups as `News;Sport`."""
    return [group, *group.split(";")] if ";" in group else [group]


def has_wildcard(text: str) -> bool:
    return "*" in text or "?" in text
