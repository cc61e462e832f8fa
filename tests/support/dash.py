"""DASH presentations: FFmpeg's segments of one second, under any manifest."""

import re

from tests.support import media

ADDRESSING = {
    "time": ["-media_seg_name", "$RepresentationID$-$Time$.m4s"],
    "timeline": [],
    "number": ["-use_timeline", "0"],
    "list": ["-use_timeline", "0", "-use_template", "0"],
    "ranges": ["-single_file", "1"],
    "one file": ["-single_file", "1", "-global_sidx", "1"],
}
TEMPLATE = (
    '<AdaptationSet mimeType="video/mp4"><Representation id="0" bandwidth="1">'
    '<SegmentTemplate duration="1" initialization="init-stream0.m4s" {} '
    'media="chunk-stream$RepresentationID$-$Number%05d$.m4s"/></Representation></AdaptationSet>'
)


def package(folder, addressing="number", clip=None):
    folder.mkdir(exist_ok=True)
    clip = clip or media.write(folder / "clip.mp4", 6, media.GOOD | {"sc_threshold": "0"})
    options = ["-seg_duration", "1", *ADDRESSING[addressing]]
    path = media.ffmpeg("-i", clip, "-c", "copy", *options, folder / "a.mpd")
    if addressing == "one file":
        path.write_text(
            re.sub("(?s)<SegmentList.*</SegmentList>", "<SegmentBase/>", path.read_text())
        )
    return path


def manifest(folder, body, attributes='mediaPresentationDuration="PT6S"'):
    (folder / "b.mpd").write_text(
        f'<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" {attributes}>{body}</MPD>'
    )
    return folder / "b.mpd"
