"""Unpacks compressed files, within a limit."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from io import BufferedIOBase, BytesIO

from qpgraph.network.errors import InputError, LimitError

ZIP_MARK = b"PK\x03\x04"
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

# Real networks shrink about tenfold. Whatever grows far more than that, to a size that matters, is a bomb.
_MOST_GROWTH = 200
_HARMLESS_SIZE = 32 << 20
_OPENERS: dict[bytes, Callable[[BytesIO], BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\0": lzma.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
}


def unpack(content: bytes, limit: int | None) -> bytes:
    """What a gzip, bzip2, xz or one-file zip archive holds. Anything else is left as it is."""
    most = max(_HARMLESS_SIZE, _MOST_GROWTH * len(content))
    most = most if limit is None else min(most, limit)
    try:
        if opener := next((opener for mark, opener in _OPENERS.items() if re.match(mark, content)), None):
            with opener(BytesIO(content)) as stream:
                content = stream.read(most + 1)
        _check_size(len(content), most)
        return _unzip(content, most) if content.startswith(ZIP_MARK) else content
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"The archive is damaged or cut short ({error}). Fetch or pack it again.") from None


def _unzip(content: bytes, most: int) -> bytes:
    with zipfile.ZipFile(BytesIO(content)) as archive:
        members = [part for part in archive.infolist() if not part.filename.startswith("__MACOSX/")]
        # zipfile stops at a member's declared size, but only for deflate does it also work in bounded steps.
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in members):
            raise InputError("The zip archive uses an unusual compression. Unpack it first.")
        _check_size(sum(part.file_size for part in archive.infolist()), most)
        for part in members:  # A false size fails its checksum here, before anyone reads it whole.
            with archive.open(part) as stream:
                while stream.read(1 << 20):
                    pass
        files = [part for part in members if not part.filename.endswith("/")]
        if any(part.filename == "[Content_Types].xml" for part in files):
            return content
        if len(files) != 1:
            raise InputError(
                f"The zip archive holds {len(files)} files. Unpack it, or save the workbook as xlsx."
            )
        inner = archive.read(files[0])
    if inner.startswith(ZIP_MARK):
        raise InputError("The zip archive holds another archive or a workbook. Unpack it first.")
    return inner


def _check_size(size: int, most: int) -> None:
    if size > most:
        raise LimitError(
            f"The file comes to more than {most:,} bytes when unpacked, which is the limit for it. "
            "If it is a real network, unpack it first or raise the server's QPGRAPH_MAX_UPLOAD_BYTES."
        )
