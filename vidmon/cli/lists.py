"""The options that choose among the channels of a list."""

from typing import Annotated

from typer import Option

IncludeOption = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="Of a list, only this title or group, such as 'BBC*'. Repeatable."),
]
ExcludeOption = Annotated[
    list[str] | None, Option(metavar="NAME", help="Of a list, not this title or group. Repeatable.")
]
