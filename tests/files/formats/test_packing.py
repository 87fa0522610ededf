"""A packed file reads as the file inside it."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pandas as pd
import pytest

from mdpandas import LifeTableError, read_census, read_rates

FRAME = pd.DataFrame({"age": [60, 61], "qx": [0.25, 0.5]})


def zipped(*files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/", "")
        archive.writestr("__MACOSX/data/._0", "not a table")
        for number, data in enumerate(files):
            archive.writestr(f"data/{number}", data)
    return stream.getvalue()


def tarred(*files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        for number, data in enumerate(files):
            member = tarfile.TarInfo(f"data/{number}")
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstandard": lambda data: pytest.importorskip("pyarrow").compress(data, "zstd", asbytes=True),
    "zip": zipped,
    "tar": tarred,
}


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("writer", ["to_csv", "to_excel", "to_parquet"])
def test_any_format_may_be_packed_in_any_way(saved, packer, writer):
    stream = io.BytesIO()
    getattr(FRAME, writer)(stream, index=False)
    path = saved(PACKERS[packer](stream.getvalue()))
    assert read_rates(path)["qx"].to_dict() == {60: 0.25, 61: 0.5}
    assert read_census(path).to_numpy().tolist() == FRAME.to_numpy().tolist()


@pytest.mark.parametrize("packer", PACKERS)
def test_a_packed_file_that_is_cut_short_is_refused(saved, packer):
    data = PACKERS[packer](pd.DataFrame({"id": range(3000), "x": 1}).to_csv().encode())
    with pytest.raises(LifeTableError):
        read_census(saved(data[: len(data) // 2]))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_no_file_of_an_archive_is_passed_over(saved, pack):
    with pytest.raises(LifeTableError, match="several files: 'data/0', 'data/1'"):
        read_rates(saved(pack(b"age,qx\n60,0.1", b"age,qx\n60,0.2")))
