"""Archives and compressed files, sound, damaged and oversized."""

import bz2
import gzip
import io
import lzma
import resource
import tarfile
import zipfile
import zlib

import pytest
import zstandard

from ncdtree.disk import archives, compressed
from ncdtree.disk.paths import entries_in, is_folder, read_file, reading_order
from ncdtree.errors import InputError
from tests.running import command

PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstandard.compress}
ARCHIVES = ["zip", "tar", *(f"tar.{suffix}" for suffix in PACKERS)]
FILES = {"top/a.mid": b"first" * 999, "top/Dvořák/b.mid": b"second", "c.mid": b""}


def archive_of(files, suffix, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    if suffix == "zip":
        with zipfile.ZipFile(packed, "w", method) as archive:
            for name, data in files.items():
                archive.writestr(zipfile.ZipInfo(name), data, method)
        return packed.getvalue()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return PACKERS.get(suffix[4:], bytes)(packed.getvalue())


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_compressed_file(suffix):
    pack, text = PACKERS[suffix], bytes(range(256)) * 99
    assert compressed.unpacked(pack(text) + pack(b"more"), 1 << 20) == text + b"more"
    with pytest.raises(InputError, match="damaged or cut short"):
        compressed.unpacked(pack(text)[:-9], 1 << 20)
    with pytest.raises(InputError, match="unpacks to more than 1 kB"):
        compressed.unpacked(pack(text), 1_000)


@pytest.mark.parametrize("suffix", ARCHIVES)
def test_an_archive_is_a_folder(tmp_path, suffix):
    (path := tmp_path / f"x.{suffix}").write_bytes(archive_of(FILES, suffix))
    assert entries_in(path) == {"c.mid": False, "top": True} and is_folder(path / "top/Dvořák")
    assert {name: read_file(path / name, 9_999) for name in reversed(FILES)} == FILES
    assert sorted(FILES, key=lambda name: reading_order(path / name)) == list(FILES)
    for name, cause in {"top/a.mid": "4,995 bytes, and the limit is 99", "gone": "no such file"}.items():
        with pytest.raises(InputError, match=cause):
            read_file(path / name, 99)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_the_other_methods_of_zip(tmp_path, method):
    (tmp_path / "x.zip").write_bytes(archive_of(FILES, "zip", method))
    assert {name: read_file(tmp_path / "x.zip" / name, 9_999) for name in FILES} == FILES


@pytest.mark.parametrize("suffix", ARCHIVES)
def test_an_archive_that_is_cut_short_is_never_silently_so(tmp_path, suffix):
    whole = archive_of(FILES, suffix)
    for length in (0, 512, 5_632) if suffix == "tar" else (0, len(whole) // 2, len(whole) - 5):
        (path := tmp_path / f"{length}.{suffix}").write_bytes(whole[:length])
        with pytest.raises(InputError, match="damaged"):
            entries_in(path)


@pytest.mark.parametrize("suffix", ["zip", "tar"])
def test_names_never_leave_the_archive(tmp_path, suffix):
    (tmp_path / "in").mkdir()
    files = {"../a": b"1", "a": b"2", f"{tmp_path}/b": b"3", "d\\e": b"4"}
    (path := tmp_path / f"in/x.{suffix}").write_bytes(archive_of(files, suffix))
    found = {name: read_file(path / name, 9) for name in ("a", "2-a", f".{tmp_path}/b", "d/e")}
    assert list(found.values()) == list(files.values())
    assert sorted(tmp_path.rglob("*")) == [tmp_path / "in", path]


def test_links_lead_only_to_other_members(tmp_path):
    (tmp_path / "outside").write_bytes(b"secret")
    with tarfile.open(tmp_path / "x.tar", "w") as archive:
        archive.add(tmp_path / "outside", "a")
        for name, kind, target in (("b", tarfile.LNKTYPE, "a"), ("c", tarfile.SYMTYPE, str(tmp_path / "outside"))):
            entry = tarfile.TarInfo(name)
            entry.type, entry.linkname = kind, target
            archive.addfile(entry)
    assert list(entries_in(tmp_path / "x.tar")) == ["a", "b"] and read_file(tmp_path / "x.tar/b", 9) == b"secret"


@pytest.mark.parametrize("suffix", ["zip", "tar.gz"])
def test_limits_on_members_and_size(tmp_path, monkeypatch, suffix):
    for name in "ab":
        (tmp_path / f"{name}.{suffix}").write_bytes(archive_of(FILES, suffix))
    monkeypatch.setattr(archives, "MAX_MEMBERS", 2)
    with pytest.raises(InputError, match="more than 2 members"):
        entries_in(tmp_path / f"a.{suffix}")
    monkeypatch.setattr(archives, "most_in_an_archive", lambda size: 4_000)
    with pytest.raises(InputError, match="unpacks to more than 4 kB"):
        entries_in(tmp_path / f"b.{suffix}")


def test_files_that_unpack_to_a_terabyte_are_refused_in_little_memory(tmp_path):
    zeros, entry = zstandard.compress(bytes(64 << 20)) * 16_384, tarfile.TarInfo("a.fa")
    entry.size = 1 << 40
    (tmp_path / "a.fa.zst").write_bytes(zeros)
    (tmp_path / "x.tar.zst").write_bytes(zstandard.compress(entry.tobuf()) + zeros)
    for name in ("a.fa.zst", "x.tar.zst/a.fa"):
        printed = command(
            *("encode", tmp_path / name, "--encoding", "fasta", "-o", "-"),
            status=2,
            env={"OPENBLAS_NUM_THREADS": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20)),
        )
        assert "unpacks to more than" in printed.stderr and name in printed.stderr


@pytest.mark.parametrize("padding", [0, 4, 1 << 17])
def test_xz_streams_may_be_padded_with_zeros(padding):
    parts = [b"ACGT" * 99_999, b"", b"TT"]
    packed = b"".join(lzma.compress(part) + bytes(padding) for part in parts)
    assert compressed.unpacked(packed, 1 << 20) == b"".join(parts) == compressed.unpacked(packed + b"junk", 1 << 20)
    with pytest.raises(InputError, match="cut short"):
        compressed.unpacked(packed[: -padding - 5], 1 << 20)


@pytest.mark.parametrize(("made_for", "name"), [(b"\x8f\xa5.mid", "Пе.mid"), (b"renamed since", "ÅÑ.mid")])
def test_a_zips_unicode_path_field_names_its_member(made_for, name):
    entry, field = zipfile.ZipInfo("??.mid"), b"\1" + zlib.crc32(made_for).to_bytes(4, "little") + "Пе.mid".encode()
    entry.extra = b"UT\1\0\0" + b"up" + len(field).to_bytes(2, "little") + field
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(entry, b"notes")
    assert list(archives.Archive(io.BytesIO(packed.getvalue().replace(b"??", b"\x8f\xa5"))).members) == [(name,)]
