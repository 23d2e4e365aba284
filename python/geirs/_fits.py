"""Reads the API's FITS as it arrives, into arrays that equal those of astropy.io.fits."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from http.client import HTTPResponse, IncompleteRead
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._link import WORK_SECONDS, Link, require_success, retried

if TYPE_CHECKING:
    from astropy.io.fits import Header
    from astropy.nddata import CCDData

Array = NDArray[Any]

BLOCK_BYTES = 2880
#: Each piece is converted while it is in the cache.
PIECE_BYTES = 2**19
STORED_TYPES = {8: "u1", 16: ">u2", 32: ">i4", -32: ">f4", -64: ">f8"}
UNUSABLE = 1


def _header_of(text: str) -> Header:
    # astropy takes a second to load, and longer than a small exposure to parse a header.
    from astropy.io.fits import Header

    return Header.fromstring(text)


@dataclass(eq=False)
class Window:
    """One window, or the full frame. Row 0 is the bottom one, as in the file."""

    data: Array
    #: One standard deviation, and the flags of the DQ extension; None unless asked for.
    errors: Array | None = None
    flags: Array | None = None
    _own_header: str = field(default="", repr=False)
    _primary_header: str = field(default="", repr=False)
    #: What destriping has subtracted; it comes with the errors.
    stripes: Array | None = None

    @cached_property
    def header(self) -> Header:
        """Of an extension, with the primary header's cards."""
        header = _header_of(self._own_header)
        if self._primary_header:
            header.extend(_header_of(self._primary_header), unique=True)
        if self.data.dtype.kind == "f":
            header["BITPIX"] = -8 * self.data.itemsize
            for keyword in ("BSCALE", "BZERO", "BLANK"):
                header.remove(keyword, ignore_missing=True)
        return header

    def to_ccddata(self) -> CCDData:
        """Pixels without a result, and those flagged as unusable, are masked."""
        from astropy.nddata import CCDData, StdDevUncertainty
        from astropy.wcs import WCS

        mask = np.isnan(self.data)
        if self.flags is not None:
            mask |= (self.flags & UNUSABLE) != 0
        header = self.header.copy()
        return CCDData(
            self.data,
            unit=header.get("BUNIT", "adu").lower(),
            meta=header,
            mask=mask,
            flags=self.flags,
            uncertainty=None if self.errors is None else StdDevUncertainty(self.errors),
            wcs=WCS(header, fix=False) if "CTYPE1" in header else None,
        )


@dataclass
class Pixels:
    windows: list[Window]
    warnings: list[dict[str, str]]


def only(windows: list[Window], instead: str) -> Window:
    if len(windows) != 1:
        raise ValueError(f"this has {len(windows)} windows; use {instead}")
    return windows[0]


def _read(response: HTTPResponse, count: int) -> bytes:
    data = response.read(count) if count else b""
    if len(data) < count:
        raise IncompleteRead(data)
    return data


def _read_header(response: HTTPResponse, block: bytes) -> tuple[str, dict[str, str]]:
    """Its text, and the unparsed values by keyword."""
    text, values = "", {}
    while True:
        part = block.decode("ascii")
        text += part
        for at in range(0, len(part), 80):
            values[part[at : at + 8].rstrip()] = part[at + 10 : at + 80].partition("/")[0]
        if "END" in values:
            return text, values
        block = _read(response, BLOCK_BYTES)


def _read_array(response: HTTPResponse, values: dict[str, str]) -> Array:
    shape = [int(values[f"NAXIS{axis}"]) for axis in range(int(values["NAXIS"]), 0, -1)]
    stored = np.dtype(STORED_TYPES[int(values["BITPIX"])])
    scale = float(values.get("BSCALE", 1))
    blank = int(values["BLANK"]) if "BLANK" in values else None
    is_scaled = scale != 1 or blank is not None
    pixels = np.empty(math.prod(shape), np.float64 if is_scaled else stored.newbyteorder("="))
    piece = np.empty(min(pixels.size, PIECE_BYTES // stored.itemsize), stored)
    for at in range(0, pixels.size, piece.size):
        into = pixels[at : at + piece.size]
        part = piece[: into.size]
        if response.readinto(part.view("u1").data) < part.nbytes:
            raise IncompleteRead(b"")
        into[:] = part
        if stored.itemsize == 2:
            into ^= 0x8000  # Adds BZERO.
        if blank is not None and into.max() >= blank:
            into[into == blank] = np.nan
        if scale != 1:
            into *= scale
    _read(response, -pixels.size * stored.itemsize % BLOCK_BYTES)
    return pixels.reshape(shape)


def _read_pixels(response: HTTPResponse) -> Pixels:
    require_success(response)
    pixels, primary = Pixels([], []), ""
    # An answer that breaks off raises here, since its last chunk is missing.
    while block := response.read(BLOCK_BYTES):
        text, values = _read_header(response, block)
        name = values.get("EXTNAME", "").strip("' ") if "XTENSION" in values else ""
        if name == "WARNINGS":
            header = _header_of(text)
            codes, texts = header["CODE*"].values(), header["TEXT*"].values()
            pixels.warnings = [{"code": code, "text": text} for code, text in zip(codes, texts)]
        elif int(values["NAXIS"]) == 0:
            primary = text
        elif name.endswith("ERR"):
            pixels.windows[-1].errors = _read_array(response, values)
        elif name.endswith("DQ"):
            pixels.windows[-1].flags = _read_array(response, values)
        elif name.endswith("STRIPES"):
            pixels.windows[-1].stripes = _read_array(response, values)
        else:
            pixels.windows.append(Window(_read_array(response, values), None, None, text, primary))
    return pixels


def fetch(link: Link, path: str) -> Pixels:
    return retried(lambda: link.once(_read_pixels, path, work=WORK_SECONDS))
