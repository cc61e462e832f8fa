"""Generated pictures that are clean but full of straight edges or flat steps."""

import string
from collections.abc import Callable

import av.filter
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from scipy import ndimage

from training.data import Plane
from training.encoding import frame_of, planes

_SIZE = (960, 540)
_PATTERNS = ("testsrc2", "testsrc", "smptebars", "smptehdbars", "mandelbrot", "rgbtestsrc")


def write_text(image: Image.Image, rng: Generator, top: int, lines: int, size: int) -> None:
    draw = ImageDraw.Draw(image)
    draw.fontmode = "1" if rng.random() < 0.2 else "L"
    font = (
        ImageFont.load_default(size) if rng.random() < 0.85 else ImageFont.load_default_imagefont()
    )
    left = int(rng.integers(0, image.width // 3))
    paper = int(np.asarray(image)[min(top, image.height - 1), left])
    ink = int(rng.integers(0, 90) if paper > 128 else rng.integers(170, 256))
    # Tickers and score lines set their items apart with signs, whose strokes are level and upright.
    letters = [*string.ascii_letters, *string.digits, *" " * 12, *"+-=:[]", "+++", " | "]
    for line in range(lines):
        text = "".join(rng.choice(letters, int(rng.integers(8, 90))))
        draw.text((left, top + int(line * size * 1.4)), text, fill=ink, font=font)


def screen(rng: Generator) -> Plane:
    """Windows, tables and text."""
    image = Image.new("L", _SIZE, int(rng.choice([16, 30, 128, 225, 235, 255])))
    draw = ImageDraw.Draw(image)
    for _ in range(int(rng.integers(2, 30))):
        x, y, w, h = (int(v) for v in rng.integers([0, 0, 12, 8], [900, 500, 500, 260]))
        shade = int(rng.integers(16, 256) if rng.random() < 0.5 else rng.integers(200, 256))
        draw.rectangle((x, y, x + w, y + h), fill=shade, outline=int(rng.integers(0, 256)))
        if rng.random() < 0.3:
            for row in range(y, y + h, int(rng.integers(12, 30))):
                draw.line((x, row, x + w, row), fill=shade - 40)
            for column in range(x, x + w, int(rng.integers(24, 90))):
                draw.line((column, y, column, y + h), fill=shade - 40)
    for _ in range(int(rng.integers(1, 7))):
        top, lines, size = (int(v) for v in rng.integers([0, 1, 9], [500, 14, 30]))
        write_text(image, rng, top, lines, size)
    return np.array(image)


def lattice(rng: Generator) -> Plane:
    """Facades, tiles, brickwork and chequers, with periods that include 8 and 16."""
    y, x = np.mgrid[: _SIZE[1], : _SIZE[0]]
    across, down = (int(rng.choice([8, 16, 32, rng.integers(6, 64)])) for _ in range(2))
    x = x + (y // down % 2) * (across // 2) * int(rng.random() < 0.3)
    if rng.random() < 0.25:
        picture = ((x // across + y // down) % 2) * rng.uniform(40, 200) + 25
    else:
        shades = rng.normal(rng.uniform(50, 200), rng.uniform(0, 18), (128, 192))
        joint = int(rng.integers(1, max(min(across, down) // 2, 2)))
        in_joint = (x % across < joint) | (y % down < joint)
        picture = np.where(in_joint, rng.uniform(16, 235), shades[y // down, x // across])
    picture = picture * (1 + _clouds(rng) * rng.uniform(0, 0.2))
    picture = ndimage.gaussian_filter(picture, rng.uniform(0, 0.9))
    return rounded(picture + rng.normal(0, rng.choice([0, 1, 3]), picture.shape))


def gradient(rng: Generator) -> Plane:
    """Slow ramps, often dark, whose 8-bit contours are no coding damage."""
    y, x = np.mgrid[: _SIZE[1], : _SIZE[0]] / _SIZE[0]
    shape = (x, y, x + y, np.hypot(x - 0.5, y - 0.3), _clouds(rng) / 3)[int(rng.integers(5))]
    picture = rng.choice([16, 22, 40, 120]) + shape * rng.choice([4, 12, 30, 90, 200])
    return rounded(picture + rng.normal(0, rng.choice([0, 0, 0.4, 1.5]), picture.shape))


def cartoon(rng: Generator) -> Plane:
    """Flat shapes and a title, as on a slate."""
    image = Image.new("L", _SIZE, int(rng.integers(16, 236)))
    draw = ImageDraw.Draw(image)
    outline_width = int(rng.choice([0, 0, 2, 4]))
    for _ in range(int(rng.integers(0, 40))):
        x, y, w, h = (int(v) for v in rng.integers([-50, -50, 10, 10], [900, 500, 300, 300]))
        shape = draw.ellipse if rng.random() < 0.6 else draw.rectangle
        shape((x, y, x + w, y + h), int(rng.integers(16, 236)), 20, outline_width)
    write_text(image, rng, int(rng.integers(100, 400)), 2, int(rng.integers(24, 110)))
    return np.array(image.filter(ImageFilter.GaussianBlur(float(rng.uniform(0, 0.8)))))


def terminal(rng: Generator) -> Plane:
    """Rows of text in cells of one size, as on a console, in teletext or in credits."""
    paper = int(rng.choice([0, 16, 16, 30, 45, 235]))
    image = Image.new("L", _SIZE, paper)
    draw, size = ImageDraw.Draw(image), int(rng.integers(10, 30))
    draw.fontmode = "1" if rng.random() < 0.3 else "L"
    font = (
        ImageFont.load_default(size) if rng.random() < 0.7 else ImageFont.load_default_imagefont()
    )
    across, down = (8, 16) if size < 15 else (size * 5 // 8, size * 5 // 4)
    for top in range(0, _SIZE[1], down):
        ink, length = int(rng.integers(120, 256) if paper < 128 else 20), rng.integers(-20, 90)
        if rng.random() < 0.1:
            draw.rectangle((0, top, abs(length) * across, top + down - 1), fill=128)
        for column in range(length):
            letter = str(rng.choice(list(string.ascii_letters + "|_-=#[]/" + " " * 14)))
            draw.text((column * across, top), letter, fill=ink, font=font)
    return np.array(image)


def mesh(rng: Generator, size: tuple[int, int], length: int) -> np.ndarray:
    """How much of each pixel a net, a fence or a blind covers, in each frame as it drifts."""
    y, x = np.mgrid[: size[1], : size[0]].astype(np.float32)
    angle = rng.choice([0, 0, rng.normal(0, 0.05), np.pi / 4, rng.uniform(0, np.pi)])
    first, second = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    first, second = (axis * (1 + x * rng.normal(0, 2e-4)) for axis in (first, second))
    period, thickness = rng.choice([8, 16, rng.uniform(5, 30)]), rng.uniform(0.3, 1.3)
    drift, opacity = rng.normal(0, 0.7) * rng.integers(2), rng.uniform(0.25, 0.9)
    threads = [(first, drift), (second, 0)][: 1 if rng.random() < 0.2 else 2]
    distances = [
        np.min([np.abs((axis + n * pace) % period - period / 2) for axis, pace in threads], axis=0)
        for n in range(length)
    ]
    return np.asarray(opacity * np.exp(-((np.array(distances) / thickness) ** 2)), np.float32)


STILLS: dict[str, Callable[[Generator], Plane]] = {
    "screen": screen,
    "lattice": lattice,
    "gradient": gradient,
    "cartoon": cartoon,
    "terminal": terminal,
}


def pattern(rng: Generator, length: int) -> list[av.VideoFrame]:
    """One of FFmpeg's test patterns, colour bars among them."""
    name = _PATTERNS[int(rng.integers(-2, len(_PATTERNS)).clip(0))]
    size = rng.choice(
        ["320x240", "640x360", "720x576", "1280x720"][: 2 if name == "mandelbrot" else 4]
    )
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add(name, f"size={size}"), graph.add("format", "yuv420p"), graph.add("buffersink")
    ).configure()
    return [frame_of(planes(graph.vpull())) for _ in range(length)]


def _clouds(rng: Generator) -> np.ndarray:
    coarse = Image.fromarray(rng.normal(0, 1, (6, 9)).astype(np.float32))
    return np.asarray(coarse.resize(_SIZE, Image.Resampling.BICUBIC))


def rounded(picture: np.ndarray) -> Plane:
    return np.clip(np.rint(picture), 0, 255).astype(np.uint8)
