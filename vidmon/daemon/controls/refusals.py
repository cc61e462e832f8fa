"""Why an operator's request is not carried out."""

from vidmon.errors import VidmonError


class UnknownError(VidmonError):
    """There is no such stream, incident, mute or lesson."""


class NotPossibleError(VidmonError):
    """The request is well formed, but cannot be met as things stand."""
