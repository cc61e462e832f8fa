"""Many inputs: finding them in folders, and running several at once."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from vidmon.analysis.result import Analysis
from vidmon.analysis.run import Job, run
from vidmon.source import hls
from vidmon.source.recording import usable_cores

_MEDIA = frozenset({
    "264", "265", "3gp", "avi", "bmp", "flv", "gif", "h264", "h265", "hevc", "ivf", "jp2", "jpeg",
    "jpg", "m2t", "m2ts", "m2v", "m4v", "mkv", "mov", "mp4", "mpd", "mpeg", "mpg", "mts", "mxf",
    "nut", "ogv", "pgm", "png", "ppm", "tif", "tiff", "ts", "vob", "webm", "webp", "wmv", "y4m",
})  # fmt: skip
_PICTURES_IN_A_PAGE = 60


def expand(addresses: Sequence[str]) -> list[str]:
    """Each folder gives way to the media in and under it. One with none stays, to be reported."""
    found = []
    for address in addresses:
        found += (list(_media_in(address)) if os.path.isdir(address) else []) or [address]
    return found


def run_all(
    template: Job,
    addresses: Sequence[str],
    jobs: int,
    with_pictures: bool,
    stopped: Callable[[], bool],
    progress: Callable[[int, float, float | None], None],
) -> Iterator[Analysis]:
    """Results in the order of `addresses`. Once `stopped`, inputs not yet begun are left out."""
    jobs = max(min(jobs, len(addresses)), 1)
    moments = min(max(_PICTURES_IN_A_PAGE // max(len(addresses), 1), 1), 6) if with_pictures else 0
    threads = max(usable_cores() // jobs, 1) if jobs > 1 else None
    template = replace(template, moments=moments, decoder_threads=threads)

    def run_one(index: int) -> Analysis | None:
        job = replace(template, spec=replace(template.spec, address=addresses[index]))
        return None if stopped() else run(job, stopped, partial(progress, index))

    # Decoding and the kernels release the GIL, so threads fill the cores and share the kernels.
    pool = ThreadPoolExecutor(jobs)
    try:
        yield from filter(None, pool.map(run_one, range(len(addresses))))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _media_in(folder: str) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
        # Beside a playlist lie its segments, and beside a master its variants.
        playlists = {path: _head(path) for path in paths if path.suffix.lower() == ".m3u8"}
        listed = {word for text in playlists.values() for word in re.split(r'[\s"]', text)}
        wanted = [path for path in paths if path.suffix[1:].lower() in _MEDIA or path in playlists]
        yield from (str(path) for path in wanted if path.name not in listed)


def _head(playlist: Path) -> str:
    try:
        with playlist.open(errors="replace") as file:
            return file.read(hls.MOST_BYTES)
    except OSError:
        return ""
