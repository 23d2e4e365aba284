"""Drives GEIRS from Python.

    import geirs
    with geirs.connect() as cam:
        e = cam.take(ctype="srr 10", itime=20, object="M31")
        print(e.data.mean(), e.header["EXPTIME"])

Whatever is exported here keeps working in every later release.
"""

from ._camera import Camera, Reply, connect
from ._errors import Attention, GeirsError
from ._events import Event, Events
from ._exposure import Exposure
from ._fits import Window
from ._frames import Frame
from ._order import Order

__all__ = [
    "Attention",
    "Camera",
    "Event",
    "Events",
    "Exposure",
    "Frame",
    "GeirsError",
    "Order",
    "Reply",
    "Window",
    "connect",
]
