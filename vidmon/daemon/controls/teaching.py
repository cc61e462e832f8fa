"""What a verdict on an incident, or on the present picture, teaches."""

from dataclasses import replace

from vidmon.alerts.lessons import SILENT, SLATE, Lesson, built_in
from vidmon.config.model import Stream
from vidmon.daemon.controls.refusals import NotPossibleError
from vidmon.detectors.features.stills import Still, thumbnail
from vidmon.incidents.incident import Incident
from vidmon.snapshot import reopened

_SHOWN_WIDTH = 320  # pixels, in the list of what was taught


def is_about_a_still(incident: Incident) -> bool:
    fault = built_in(incident.cause, incident.measure)
    return fault is not None and fault.may_be_a_still


def is_about_a_level(incident: Incident) -> bool:
    fault = built_in(incident.cause, incident.measure)
    return fault is not None and fault.worst_normal is not None


def may_show_a_slate(incident: Incident) -> bool:
    """Any other incident shows the programme, which a fixed camera would show again."""
    return is_about_a_still(incident) or incident.cause == SILENT.name


def from_incident(lesson: Lesson, incident: Incident, frame: bytes | None) -> Lesson:
    """`lesson` says who taught what, and has yet to be given its content."""
    if is_about_a_still(incident) or lesson.verdict == "fault":
        is_silent = any(built_in(each.alert, each.measure) is SILENT for each in incident.tracks)
        return from_picture(replace(lesson, is_silent=is_silent), frame)
    if not is_about_a_level(incident):
        raise NotPossibleError(
            f"there is nothing to learn from '{incident.cause}': only a still, softness or "
            "blocking can be normal; mute the alert, or change its rule"
        )
    levels = {each.alert: each.level for each in incident.tracks if each.level is not None}
    if incident.cause not in levels:
        raise NotPossibleError("its level was not recorded; teach it on a later incident")
    shown = reopened(frame, _SHOWN_WIDTH) if frame else None
    return replace(lesson, levels=levels, jpeg=shown[1] if shown else None)


def from_picture(lesson: Lesson, frame: bytes | None) -> Lesson:
    if frame is None or (opened := reopened(frame, _SHOWN_WIDTH)) is None:
        raise NotPossibleError("there is no frame to learn from: none has come, or it was not kept")
    cells = thumbnail(opened[0])
    if not Still(cells).is_recognisable:
        raise NotPossibleError(
            "the middle of that picture is too plain to be known again; mute the alert, or change "
            "its rule"
        )
    return replace(lesson, cells=cells.tobytes(), jpeg=opened[1])


def check_takes_slates(stream: Stream) -> None:
    rules = stream.settings.active_rules
    if not any(built_in(rule.name, rule.measure) is SLATE for rule in rules):
        raise NotPossibleError("this stream's 'slate' alert is turned off in the configuration")
