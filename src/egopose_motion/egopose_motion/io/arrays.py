"""`.npz` files of plain arrays. A very large array is stored unpacked, and is read only as it is used."""

import math
import struct
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from egopose_motion import limits
from egopose_motion.errors import InputError
from egopose_motion.io.row_file import release

LARGE_BYTES = 128_000_000
"""Of an array that is not packed."""
_PIECE_BYTES = 2**22
_LONGEST_CAUSE = 200  # Characters of another library's error message.
_ZIP_HEADER = struct.Struct("<26xHH")  # It ends in the lengths of the name and of the extra field.


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """Every array of a `.npz` file. Pickled arrays are refused."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}. Check the path") from error
    try:
        with file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            entries = archive.zip.infolist() if archive.zip else []
            large = {each.filename.removesuffix(".npy"): each for each in entries if _is_mappable(each)}
            if sum(each.file_size for each in entries if not _is_mappable(each)) > limits.ARRAY_BYTES:
                raise ValueError(f"unpacked, it is over the limit of {limits.ARRAY_BYTES // 10**9} GB")
            members = {
                key: _mapped(file, large[key]) if key in large else archive[key] for key in archive.files
            }
    except Exception as error:  # Damage raises a dozen unrelated errors in zipfile, zlib and NumPy.
        cause = " ".join(str(error).split())[:_LONGEST_CAUSE]
        raise InputError(f"{path} is not a .npz file of plain number and string arrays: {cause}") from error
    return {key: member for key, member in members.items() if isinstance(member, np.ndarray)}


def write_arrays(file: IO[bytes], arrays: Mapping[str, Any]) -> None:
    """As `np.savez_compressed`, which would pickle an object array and mistake some keys for its options."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for key, values in arrays.items():
            array, name = np.asarray(values), f"{key}.npy"
            entry = zipfile.ZipInfo(name) if array.nbytes >= LARGE_BYTES else name
            with archive.open(entry, "w", force_zip64=True) as member:
                _write_array(member, array)


def _write_array(member: IO[bytes], array: np.ndarray) -> None:
    if array.nbytes <= _PIECE_BYTES or array.dtype.hasobject or not array.flags.c_contiguous:
        np.lib.format.write_array(member, array, allow_pickle=False)
        return
    np.lib.format.write_array_header_1_0(member, np.lib.format.header_data_from_array_1_0(array))
    data = array.reshape(-1).view(np.uint8)
    for start in range(0, len(data), _PIECE_BYTES):
        member.write(data[start : start + _PIECE_BYTES].data)
        release(array)


def _is_mappable(entry: zipfile.ZipInfo) -> bool:
    """Only a forecast's arrays are left on the disk, since all others are copied as they are checked."""
    is_plain = entry.compress_type == zipfile.ZIP_STORED and entry.compress_size == entry.file_size
    return is_plain and entry.file_size >= LARGE_BYTES and entry.filename.startswith("forecast_")


def _mapped(file: IO[bytes], entry: zipfile.ZipInfo) -> np.ndarray:
    """Changes to it do not reach the file."""
    file.seek(entry.header_offset)
    file.seek(sum(_ZIP_HEADER.unpack(file.read(_ZIP_HEADER.size))), 1)
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, is_fortran, dtype = read(file)
    if dtype.hasobject or math.prod(shape) * dtype.itemsize > entry.file_size:
        raise ValueError(f"{entry.filename} is pickled or cut off")
    return np.asarray(np.memmap(file, dtype, "c", file.tell(), shape, "F" if is_fortran else "C"))
