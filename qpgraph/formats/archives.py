"""Unpacks compressed files, within a limit."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from io import BytesIO

from qpgraph.network.errors import InputError, LimitError

ZIP_MARK = b"PK\x03\x04"
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

# Real networks shrink about tenfold. Whatever grows far more than that, to a size that matters, is a bomb.
_MOST_GROWTH = 200
_HARMLESS_SIZE = 32 << 20


def unpack(content: bytes, limit: int | None) -> bytes:
    """What a gzip, bzip2, xz or one-file zip archive holds. Anything else, a workbook too, is left as it is."""
    most = max(_HARMLESS_SIZE, _MOST_GROWTH * len(content))
    most = most if limit is None else min(most, limit)
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=BytesIO(content)).read(most + 1)
        elif content.startswith(b"\xfd7zXZ\0"):
            content = lzma.LZMAFile(BytesIO(content)).read(most + 1)
        elif content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
            content = bz2.BZ2File(BytesIO(content)).read(most + 1)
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
        for part in members:
            with archive.open(part) as stream:
                while stream.read(1 << 20):  # A false size fails its checksum here, before anyone reads it whole.
                    pass
        files = [part for part in members if not part.filename.endswith("/")]
        if any(part.filename == "[Content_Types].xml" for part in files):
            return content
        if len(files) != 1:
            raise InputError(
                f"The zip archive holds {len(files)} files and is no xlsx workbook. Unpack it, or save it as xlsx."
            )
        inner = archive.read(files[0])
    if inner.startswith(ZIP_MARK):
        raise InputError("The zip archive holds another archive or a workbook. Unpack it first.")
    return inner


def _check_size(size: int, most: int) -> None:
    if size > most:
        raise LimitError(
            f"The file comes to more than {most:,} bytes when unpacked, which is the limit for it. "
            "If it is a real network, unpack it first or raise the server's limit on uploads."
        )
