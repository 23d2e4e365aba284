"""Four clients take exposures at once. Usage: crowd.py [exposures], beside a running instance."""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import geirs

CLIENTS = 4
FLUX = 200


def take_some(client: int, count: int) -> list[int]:
    ids = []
    with geirs.connect(progress=False) as cam:
        for step in range(count):
            number = CLIENTS * step + client
            # The shape tells the client, and the light tells its last eight orders apart.
            width, height, seconds = 24 + client, 16 + step % 5, 4 * (1 + step % 8)
            e = cam.take(
                ctype="srr 3" if step % 2 else "lir",
                itime=seconds,
                window=(101 + number % 400, 201, width, height),
                object=f"client {client}",
                cards={"NUMBER": number, f"ONLY{client}": True},
                frames=True,
            )
            header = e.header
            assert e.data.shape == e.frames.shape[1:] == (height, width), number
            light = FLUX * seconds / header["EGAIN1"]
            rise = e.frames[-1].mean() - e.frames[0].mean()
            assert abs(e.data.mean() / light - 1) < 0.04 > abs(rise / light - 1), number
            assert (header["NUMBER"], header["OBJECT"]) == (number, f"client {client}"), number
            assert (list(header["ONLY*"]), header["EXPO_ID"]) == ([f"ONLY{client}"], e.id), number
            assert header["DETSEC"].startswith(f"[{101 + number % 400}:"), number
            ids.append(e.id)
    return ids


def main(total: int) -> None:
    with geirs.connect() as cam:
        cam.command(f"idlemode break; sim scene flat flux {FLUX} ideal on cosmics 0")
    with ProcessPoolExecutor(CLIENTS, get_context("fork")) as pool:
        ids = list(pool.map(take_some, range(CLIENTS), [total // CLIENTS] * CLIENTS))
    assert max(own[0] for own in ids) < min(own[-1] for own in ids), "they did not take turns"
    print(len({id for own in ids for id in own}))


if __name__ == "__main__":
    import astropy.io.fits  # noqa: F401 (once, and not in each client)

    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
