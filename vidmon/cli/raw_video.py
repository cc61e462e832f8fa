"""The flags that describe video with no header."""

import re

from vidmon.errors import ConfigError


def raw_options(size: str | None, pixel_format: str | None, rate: str | None) -> dict[str, str]:
    """As FFmpeg's options, which is how a configuration gives them."""
    options = {}
    if size is not None:
        match = re.fullmatch(r" *([1-9][0-9]{0,5}) *[xX*:\u00d7] *([1-9][0-9]{0,5}) *", size)
        if not match:
            raise ConfigError(f"--size must be like 1920x1080, not '{size[:40]}'")
        options["video_size"] = f"{match[1]}x{match[2]}"
    if pixel_format is not None:
        import av

        options["pixel_format"] = pixel_format.strip().lower()
        try:
            av.VideoFormat(options["pixel_format"])
        except ValueError:
            raise ConfigError(
                f"unknown pixel format '{pixel_format[:40]}'; use one of FFmpeg's, such as "
                "yuv420p, yuv422p10le, nv12 or gray"
            ) from None
    if rate is not None:
        match = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]{0,6})?)(?:/([1-9][0-9]{0,5}))?", rate.strip())
        if not match or not 0.01 < float(match[1]) / int(match[2] or 1) < 1000:
            raise ConfigError(f"--frame-rate must be like 25 or 30000/1001, not '{rate[:40]}'")
        options["framerate"] = rate.strip()
    return options
