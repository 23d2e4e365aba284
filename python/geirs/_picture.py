"""A grey PNG of an image, so that a notebook needs no plotting library to show one."""

from __future__ import annotations

import struct
import zlib

import numpy as np

from ._fits import Array

SIDE = 512


def _chunk(kind: bytes, content: bytes) -> bytes:
    check = zlib.crc32(kind + content)
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", check)


def png_of(image: Array) -> bytes:
    """Of a cube, the last plane. The lower cut leaves out the dark reference pixels."""
    plane = image.reshape(-1, *image.shape[-2:])[-1]
    # Means, since skipping pixels would skip stars.
    step = -(-max(plane.shape) // SIDE)
    down, across = (min(step, length) for length in plane.shape)
    height, width = plane.shape[0] // down, plane.shape[1] // across
    cells = plane[: height * down, : width * across].reshape(height, down, width, across)
    means = cells.mean(axis=(1, 3))

    known = means[np.isfinite(means)]
    low, high = np.percentile(known, [2, 99.8]) if known.size else (0.0, 1.0)
    # A pixel without a result is most often saturated.
    levels = np.nan_to_num(np.clip((means - low) / ((high - low) or 1), 0, 1), nan=1)
    zoom = max(SIDE // max(height, width), 1)
    grey = np.round(255 * levels[::-1]).astype(np.uint8).repeat(zoom, 0).repeat(zoom, 1)

    size = struct.pack(">IIBBBBB", grey.shape[1], grey.shape[0], 8, 0, 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.tobytes() for row in grey))
    return (
        b"\x89PNG\r\n\x1a\n" + _chunk(b"IHDR", size) + _chunk(b"IDAT", rows) + _chunk(b"IEND", b"")
    )
