import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import ROOT, own_home, run


def test_the_manuals_bias_sweep_works_as_printed() -> None:
    section = (ROOT / "docs/python.md").read_text().split("## Example")[1].split("\n## ")[0]
    lines = "\n".join(re.findall(r"^    (.*)", section, re.MULTILINE))
    script = lines.replace("python3 python/", f"{sys.executable} {ROOT}/python/")
    with own_home() as env:
        output = run(env, "bash", "-ec", f"trap 'kill $!' EXIT\n{script}\ngeirs cmd bias")
        plot = ElementTree.parse(Path(env["HOME"], "wells.svg"))
    volts, wells = np.array(re.findall(r"^(\S+) V (\d+) ADU", output, re.MULTILINE), float).T
    assert volts == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5], abs=0.003)
    # The emulator's wells are in proportion to the bias, but its ramps bend.
    assert wells / volts == pytest.approx(wells[2] / volts[2], rel=0.1)
    heights = [float(mark.attrib["cy"]) for mark in plot.findall("{*}circle")]
    assert np.corrcoef(heights, wells)[0, 1] < -0.999
    assert re.search(r"DSUB (1\.000|0\.999)", output)
