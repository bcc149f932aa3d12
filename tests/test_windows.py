"""What the build of the zip for Windows checks. The launchers themselves are tried by `make try-windows`."""

import importlib
import shutil

import pytest

from support import ROOT

SCRIPTS = ROOT / "scripts" / "windows"
GEOS = "python/Lib/site-packages/pyogrio.libs/geos_c-05968ceb6a9aade9961ca529050ada59.dll"
ISA_L = "python/Lib/site-packages/isal/isa-l/LICENSE"


@pytest.fixture
def build(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return importlib.import_module("build")


def put(top, *names):
    for name in names:
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_text("x", encoding="utf-8")


@pytest.fixture
def top(tmp_path):
    shutil.copytree(SCRIPTS / "texts", tmp_path / "licences" / "bundled")
    put(tmp_path, "licences/fpdf2/LICENSE", "licences/pillow/LICENSE", ISA_L, GEOS)
    return tmp_path


def test_a_library_under_the_lgpl_is_listed_with_its_source_and_may_be_replaced(build, top):
    index = build.licences.index(top)
    assert "You may replace" in index and "GDAL" not in index
    [entry] = [entry for entry in index.split("\n\n") if entry.startswith("GEOS")]
    assert [line.strip() for line in entry.splitlines()] == [
        "GEOS",
        "Licence: LGPL-2.1",
        "Text: licences/bundled/LGPL-2.1.txt",
        "Source: https://download.osgeo.org/geos/",
        f"File: {GEOS}",
    ]
    assert all("source" in library for library in build.licences.LIBRARIES if "LGPL" in library["licence"])


def test_a_library_that_is_built_into_an_extension_needs_its_licence_too(build, top):
    assert f"Text: {ISA_L}" in build.licences.index(top)
    (top / ISA_L).unlink()
    with pytest.raises(SystemExit, match=r"ISA-L.* is missing"):
        build.licences.index(top)


@pytest.mark.parametrize(
    ("dll", "fault"),
    [("python/zstd.DLL", "python/zstd.DLL has no licence"), ("python/libssl-3-x64.dll", "licences/openssl is missing")],
)
def test_the_build_stops_at_a_dll_with_no_licence(build, top, dll, fault):
    put(top, dll)
    with pytest.raises(SystemExit, match=fault):
        build.licences.index(top)


def test_the_texts_that_are_kept_here_are_those_that_are_named(build):
    named = {text for library in build.licences.LIBRARIES for text in library["texts"] if "/bundled/" in text}
    assert named == {f"licences/bundled/{path.name}" for path in (SCRIPTS / "texts").iterdir()}


def test_the_build_stops_if_a_topics_script_is_not_in_the_zip(build, tmp_path):
    shutil.copytree(ROOT / "app", tmp_path / "twpop", copy_function=lambda _, copy: put(tmp_path, copy))
    for folder in ("core", "data", "maps", "messages", "migration", "model", "regions"):
        shutil.copytree(ROOT / folder, tmp_path / "twpop" / folder, copy_function=lambda _, copy: put(tmp_path, copy))
    build.check_whole(tmp_path)
    (tmp_path / "twpop" / "topics" / "schools" / "panel.js").unlink()
    with pytest.raises(SystemExit, match=r"would lack app/topics/schools/panel\.js\."):
        build.check_whole(tmp_path)


def test_no_chinese_in_a_launcher_is_a_command_on_an_english_windows(build, tmp_path):
    """The second byte of some characters in CP950, such as 會, is a pipe or an escape."""
    build.add_launchers(tmp_path)
    for name in ("twpop-page.cmd", "twpop-prompt.cmd", "bin/failed.cmd"):
        content = (tmp_path / name).read_bytes()
        assert "解壓縮" in content.decode("cp950") and b"\r\npause\r\n" in content
        assert not set(content) & set(b"|^")
