"""The options that choose among the channels of a list."""

from click import option

_INCLUDE = "Of a list, only this title or group, such as 'BBC*'. Repeatable."
_EXCLUDE = "Of a list, not this title or group. Repeatable."
include_option = option("--include", multiple=True, metavar="NAME", help=_INCLUDE)
exclude_option = option("--exclude", multiple=True, metavar="NAME", help=_EXCLUDE)
