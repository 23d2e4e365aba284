"""Steps the detector's bias, and plots the full well against it. Usage: bias_sweep.py plot.svg

It needs flat light that fills the pixels within the ramp.
"""

import sys
from pathlib import Path

import numpy as np

import geirs

DSUB_VOLTS = [0.4, 0.5, 0.6, 0.7, 0.8]


def well_of(cam: geirs.Camera) -> tuple[float, float]:
    """The bias in volts, as the controller has read it back, and the well in ADU."""
    e = cam.take(ctype="srr 8", itime=35, crep=1, window=(101, 101, 64, 64), frames=True)
    levels = np.median(e.frames, axis=(1, 2))
    well = float(levels.max() - levels[0])
    if levels[-1] - levels[-2] > 0.02 * well:
        sys.exit("the pixels are not full at the end of the ramp; give more light or more time")
    return e.header["B_DSUB1"] - e.header["B_VREST1"], well


def sweep(cam: geirs.Camera) -> list[tuple[float, float]]:
    observer, dsub = cam.command("observer; bias det1 DSUB").values
    cam.command("observer master")
    try:
        points = []
        for volts in DSUB_VOLTS:
            cam.command(f"bias det1 DSUB -V {volts}")
            points.append(well_of(cam))
        return points
    finally:
        # Also after Ctrl-C, the detector is left as it was.
        cam.command(f"bias det1 DSUB -V {dsub['volts']:.3f}")
        cam.command(f"observer {observer}")


def plot(points: list[tuple[float, float]]) -> str:
    """As SVG, so that the example needs no plotting library."""
    places = np.array(points) / np.max(points, axis=0) * (380, -240) + (70, 270)
    marks = "".join(
        f'<circle cx="{x:.0f}" cy="{y:.0f}" r="4"/><text x="{x:.0f}" y="288">{volts:.2f}</text>'
        f'<text x="40" y="{y + 4:.0f}">{well:.0f}</text>\n'
        for (x, y), (volts, well) in zip(places, points)
    )
    line = " ".join(f"{x:.0f},{y:.0f}" for x, y in places)
    return f"""<svg xmlns="http://www.w3.org/2000/svg" width="480" height="320" font-size="12"
 font-family="sans-serif" text-anchor="middle"><rect width="480" height="320" fill="white"/>
<path d="M70,20 V270 H465" fill="none" stroke="black"/>
<polyline points="{line}" fill="none" stroke="steelblue"/>
{marks}<text x="260" y="310">DSUB - VRESET (V)</text><text x="45" y="14">Well (ADU)</text></svg>
"""


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with geirs.connect() as camera:
        wells = sweep(camera)
    for point in wells:
        print("{:.3f} V {:.0f} ADU".format(*point))
    Path(sys.argv[1]).write_text(plot(wells))
