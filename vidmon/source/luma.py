"""The luma plane of a decoded frame, in any pixel format."""

from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

_BT601 = np.array([19595, 38470, 7471], np.uint32)  # in 65536ths


def luma_of(image: av.VideoFrame, step: int = 1) -> NDArray[np.uint8]:
    """Eight-bit luma: a view of the decoder's own plane, where that is what it holds.

    With a `step`, only that share of the rows and columns.
    """
    form = image.format
    bits = form.components[0].bits
    own_plane = form.name.startswith(("gray", "nv")) or (
        form.name.startswith("yuv") and form.is_planar
    )
    if form.is_rgb or form.has_palette:
        # FFmpeg's own grey passes through video range, which drops levels and adds banding.
        rgb = image.reformat(format="rgb24").to_ndarray()[::step, ::step]
        weighted = sum(rgb[..., n] * weight for n, weight in enumerate(_BT601))
        return np.asarray((weighted + 0x8000) >> 16, np.uint8)
    if not own_plane or form.is_big_endian or bits > 16 or "f16" in form.name:
        grey = len(form.components) < 3
        return luma_of(image.reformat(format="gray" if grey else "yuv444p"), step)
    plane: Any = image.planes[0]
    rows = np.frombuffer(plane, np.uint8 if bits <= 8 else np.uint16).reshape(plane.height, -1)
    values = rows[::step, : plane.width : step]
    if bits <= 8:
        return values.view(np.uint8)
    narrow = np.empty(values.shape, np.uint8)
    np.right_shift(values, bits - 8, out=narrow, casting="unsafe")
    return narrow
