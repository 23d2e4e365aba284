"""Runs each line's code in a fork, so that the tests wait for astropy's import only once."""
import json
import os
import sys
import tempfile
import traceback

import astropy.wcs  # noqa: F401
import numpy as np
from astropy.io import fits


def run(code, args):
    answers = []
    exec(code, dict(sys=sys, json=json, np=np, fits=fits, args=args, answer=answers.append))
    assert len(answers) <= 1, "it has answered twice"
    return json.dumps(answers, default=lambda value: value.tolist())


for line in sys.stdin:
    with tempfile.TemporaryFile("w+") as result:
        if os.fork() == 0:
            os.dup2(2, 1)
            try:
                text, status = run(*json.loads(line)), 0
            except BaseException:
                text, status = traceback.format_exc(), 1
            print(text, file=result, flush=True)
            os._exit(status)
        _, status = os.wait()
        result.seek(0)
        print(json.dumps([status, result.read()]), flush=True)
