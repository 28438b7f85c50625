"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

import yaml

from egopose_motion import limits
from egopose_motion.errors import InputError

_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")


def read_bytes(path: Path, most: int = limits.TEXT_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data, stated = bytearray(), os.fstat(file.fileno()).st_size
            # In pieces, since a pipe or a device states no size.
            while max(stated, len(data)) <= most:
                if not (piece := file.read(2**24)):
                    return bytes(data)
                data += piece
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path") from error
    raise InputError(
        f"{path} is over the limit of {most // 10**6} MB. Check that it is the right file, or split it"
    )


def read_text(path: Path, most: int = limits.TEXT_BYTES) -> str:
    return decode_text(read_bytes(path, most))


def decode_text(data: bytes) -> str:
    """Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ending."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    if encoding == "utf-8-sig":
        # Byte by byte, so that one stray byte does not garble the accents of a whole UTF-8 file.
        text = _STRAY_BYTE.sub(_as_windows_1252, data.decode(encoding, errors="surrogateescape"))
    else:
        text = data.decode(encoding, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _as_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def read_yaml(path: Path) -> dict[str, Any]:
    """A YAML file that holds a mapping."""
    return parse_yaml(read_text(path, limits.YAML_BYTES), path)


def parse_yaml(typed: str, path: Path) -> dict[str, Any]:
    """The mapping in this text. `path` is its file, for messages."""
    # Text pasted from a page, or typed in an editor, has spacing that YAML forbids.
    text = re.sub(r"(?m)(^[ \t\xa0]+|:[\t\xa0])", lambda gap: gap[0].expandtabs().replace("\xa0", " "), typed)
    try:
        _check_expansion(text)
        content = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        cure = ". It is indented with tabs: use spaces" if re.search(r"(?m)^ *\t", typed) else ""
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}{cure}") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold YAML lines of the form `key: value`")
    return content


def _check_expansion(text: str) -> None:
    """Aliases of aliases make a few lines into billions of values."""
    waiting = [yaml.compose(text, yaml.SafeLoader)]
    for _ in range(limits.YAML_VALUES):
        if not waiting:
            return
        node = waiting.pop()
        if isinstance(node, yaml.CollectionNode):
            waiting += chain(*node.value) if isinstance(node, yaml.MappingNode) else node.value
        if len(waiting) > limits.YAML_VALUES:
            break
    raise ValueError(f"with its aliases it is over the limit of {limits.YAML_VALUES} values")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path, which takes the place of `path` only if the block succeeds."""
    scratch = path.with_name(f".{os.getpid()}.{path.name[-60:]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        cause = "a part of its folder is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write {path}: {cause or error}. Choose another place") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def flush_to_disk(*paths: Path) -> None:
    """Makes files, and the names in folders, outlast a power cut, as far as the file system can."""
    for path in paths:
        with suppress(OSError):
            handle = os.open(path, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
