import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from conftest import ROOT, run

import geirs

Env = dict[str, str]
OF_THE_FILE = {"", "FILENAME", "UUID", "DATE", "COMMENT", "EXTEND"}


def test_take_needs_no_file_and_changes_no_setting(cam: geirs.Camera) -> None:
    before = cam.status()
    cards = {"LAMP": np.int64(3), "NOTE": ("it's; quit / 2", "a comment"), "Lab stage x": 1.5}
    e = cam.take(ctype="srr 10", itime=20, object="M31; quit", cards=cards, window=(9, 5, 20, 7))
    assert (e.state, e.files, e.data.shape, e.frames.shape) == (
        "complete",
        [],
        (7, 20),
        (10, 7, 20),
    )
    assert [e.header[key] for key in ("OBJECT", "LAMP", "NOTE", "LAB STAGE X", "EXPO_ID")] == [
        "M31; quit",
        3,
        "it's; quit / 2",
        1.5,
        e.id,
    ]
    # The first read is left out of the fit, whose slope counts for all nine intervals.
    slopes = np.polyfit(np.arange(9), e.frames[1:].reshape(9, -1).astype(float), 1)[0]
    assert np.abs(e.data.ravel() - 9 * slopes).max() <= 0.051
    after = cam.status()
    same = ("ctype", "reads", "itime", "windows", "object", "use", "last")
    assert [after[key] for key in same] == [before[key] for key in same]
    assert not after["exposures"][0]["held"]


@pytest.mark.parametrize("ctype", ["lir", "sfr", "srr 6"])
def test_arrays_and_cards_are_those_that_astropy_reads_from_the_file(
    cam: geirs.Camera, ctype: str
) -> None:
    save = [{"cube": True, "errors": ctype != "sfr"}, {"cube": True, "raw": True}]
    # Larger than one piece of the reader, and of the server.
    e = cam.take(ctype=ctype, crep=2, window=(1, 1, 701, 401), errors=ctype != "sfr", save=save)
    with fits.open(e.files[0]) as hdus:
        assert e.data.dtype == hdus[0].data.dtype.newbyteorder("=")
        np.testing.assert_array_equal(e.data, hdus[0].data)
        for layer, hdu in zip((e.errors, e.flags), hdus[1:]):
            np.testing.assert_array_equal(layer, hdu.data)
        ours, theirs = (
            {key: value for key, value in header.items() if key not in OF_THE_FILE}
            for header in (e.header, hdus[0].header)
        )
        assert ours == theirs
    np.testing.assert_array_equal(e.frames, fits.getdata(e.files[1]))


@pytest.mark.parametrize("use", [{"refpix": True, "fit": "optimal"}, {"jumps": True}])
def test_corrections_are_those_of_the_file(cam: geirs.Camera, use: dict[str, object]) -> None:
    cam.command("sim ideal off cosmics 300")
    e = cam.take(ctype="srr 5", window=(1, 1, 200, 100), use=use, save=True)
    np.testing.assert_array_equal(e.data, fits.getdata(e.files[0]))
    (again,) = e.save(use={"skip": 0}, checksums=True)
    assert not np.array_equal(e.data, fits.getdata(again), equal_nan=True)
    cards = [fits.getval(again, key) for key in ("RAMPSKIP", "RAMPFIT", "JUMPSIG")]
    assert cards == [0, e.header["RAMPFIT"], e.header["JUMPSIG"]]


def test_ccddata_has_the_errors_and_masks_pixels_without_a_result(cam: geirs.Camera) -> None:
    cam.command("sim flux 1e6")
    e = cam.take(ctype="srr 4", itime=40, window=(1, 101, 12, 4), errors=True)
    ccd = e.to_ccddata()
    # Only the four columns of reference pixels see no light.
    assert np.isnan(e.data).tolist() == [[False] * 4 + [True] * 8] * 4
    assert ccd.mask[:, 4:].all() and str(ccd.unit) == "adu"
    np.testing.assert_array_equal(ccd.uncertainty.array, e.errors)
    assert (e.flags[:, :4] & 16).all() and ccd.meta["EXPO_ID"] == e.id


def test_the_stripes_come_with_the_errors(cam: geirs.Camera) -> None:
    e = cam.take(window=(101, 101, 64, 64), errors=True, use={"destripe": True})
    assert e.stripes.shape == e.data.shape and e.stripes.any()


def test_several_windows_are_never_taken_for_one(cam: geirs.Camera) -> None:
    e = cam.take(windows=[(11, 11, 8, 4), (101, 51, 6, 10)], crep=3, sum=True, object="two")
    assert [(one.data.shape, one.header["OBJECT"]) for one in e.windows] == [
        ((4, 8), "two"),
        ((10, 6), "two"),
    ]
    for image, raw in zip(e.windows, e.raw_windows):
        frames = raw.data.astype(int)
        np.testing.assert_array_equal(image.data, (frames[1::2] - frames[::2]).sum(axis=0))
    with pytest.raises(ValueError, match="2 windows"):
        e.data


def test_errors_raise_and_attentions_warn_at_the_callers_line(cam: geirs.Camera) -> None:
    for order, code in [({"ctype": "srr; quit"}, 2), ({"crep": 0}, 3), ({"itme": 1}, 2)]:
        with pytest.raises(geirs.GeirsError, match=next(iter(order))) as refusal:
            cam.take(**order)
        assert refusal.value.code == code
    with pytest.raises(ValueError):
        cam.take(itime=float("nan"))
    with pytest.warns(geirs.Attention, match="shortest") as told:
        cam.take(itime=1e-6).data
    assert [(one.filename, one.message.code) for one in told] == [(__file__, "adjusted")]
    with pytest.warns(geirs.Attention, match="no reference pixels were read"):
        cam.take(use={"refpix": True})
    with pytest.warns(geirs.Attention, match="shortest"), pytest.raises(geirs.GeirsError) as error:
        cam.command("itime 1e-6; nonsense")
    assert (error.value.code, error.value.name) == (1, "command")
    assert cam.command("crep 3; itime 2").values == [3, 2]


def test_a_failed_save_raises_and_can_be_made_up_for(cam: geirs.Camera, tmp_path: Path) -> None:
    (taken,) = cam.take(windows=[], save=tmp_path / "it's a, -d; name.fits").files
    assert taken == tmp_path / "it's a, -d; name.fits"
    with pytest.raises(geirs.GeirsError, match="exists already"):
        cam.start(windows=[], save=taken)
    with pytest.raises(geirs.GeirsError, match="save failed") as error:
        cam.start(windows=[], save=taken / "a.fits").files
    assert error.value.code == 48
    (other,) = cam.last.save(tmp_path / "other.fits")
    np.testing.assert_array_equal(cam.last.data, fits.getdata(other))


def test_frames_that_are_gone_are_an_error_and_never_another_exposures(cam: geirs.Camera) -> None:
    kept, lost = cam.take(frames=True), cam.take()
    cam.take(), cam.take()
    assert (kept.frames.shape, lost.data.shape) == ((2, 16, 32), (16, 32))
    with pytest.raises(geirs.GeirsError, match="not in memory"):
        lost.frames


def test_a_notebook_shows_the_picture_with_its_first_row_at_the_bottom(cam: geirs.Camera) -> None:
    # The four bottom rows are reference pixels, and dark.
    png = cam.take(window=(101, 1, 16, 8), itime=50)._repr_png_()
    assert struct.unpack(">II", png[16:24]) == (512, 256)
    rows = zlib.decompress(png[png.index(b"IDAT") + 4 :])
    grey = np.frombuffer(rows, np.uint8).reshape(256, 513)[:, 1:]
    assert grey[:128].min() > 200 and grey[128:].max() < 50


def test_the_address_may_hold_the_token(cam: geirs.Camera, monkeypatch: pytest.MonkeyPatch) -> None:
    address = cam.command("control").value
    monkeypatch.setenv("HOME", "/nonexistent")
    with geirs.connect(address) as other:
        assert other.status()["instrument"] == "sidecar"
    with pytest.raises(geirs.GeirsError, match="token is wrong"):
        geirs.connect(address, "other")
    with pytest.raises(ConnectionError, match="not running"):
        geirs.connect()


def test_four_clients_each_get_their_own_pixels_and_cards(cam: geirs.Camera, env: Env) -> None:
    assert run(env, sys.executable, str(ROOT / "python/tests/crowd.py"), "80") == "80\n"


def test_the_manuals_first_example_works_as_printed(
    cam: geirs.Camera, capsys: pytest.CaptureFixture[str]
) -> None:
    exec((ROOT / "docs/python.md").read_text().split("```")[1].removeprefix("python"))
    assert capsys.readouterr().out == "(32, 64) (10, 32, 64) M31 adu\n3\n"


def test_pip_installs_it_with_its_types(env: Env, tmp_path: Path) -> None:
    # From a copy, since pip builds in the folder that it is given.
    subprocess.run(["cp", "-r", ROOT / "python", tmp_path / "source"], check=True)
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile"]
    target = ["--target", str(tmp_path / "site"), str(tmp_path / "source")]
    run(env, sys.executable, "-m", "pip", "install", *offline, *target)
    names = [
        {path.name for path in folder.glob("geirs/*.*")}
        for folder in (tmp_path / "site", ROOT / "python")
    ]
    assert names[0] == names[1] and "py.typed" in names[0]
    version = run(env, "geirs", "--version").split()[-1]
    assert (tmp_path / f"site/geirs-{version}.dist-info").is_dir()
