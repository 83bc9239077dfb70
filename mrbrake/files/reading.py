"""Reads and decodes users' input files."""

import codecs
import re
import stat
from pathlib import Path

from mrbrake.errors import InputError
from mrbrake.files.code_pages import is_utf8

MAX_FILE_MB = 10

# UTF-32 comes first: its little-endian byte-order mark starts with that of UTF-16.
_BOM_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_bytes(path: Path, max_mb: int = MAX_FILE_MB) -> bytes:
    """The contents of an ordinary file of at most `max_mb` megabytes."""
    try:
        status = path.stat()
        # Only an ordinary file is opened: a pipe or a device could block for ever.
        if not stat.S_ISREG(status.st_mode):
            problem = "this is a folder or a device, not a file. Name the file itself."
        elif status.st_size > max_mb * 1_000_000:
            problem = f"the file is larger than {max_mb} MB. Save only the data needed in a new file."
        else:
            return path.read_bytes()
    except FileNotFoundError:
        problem = "there is no such file. Check the spelling and the folder."
    except OSError as error:
        problem = (
            f"the file cannot be read ({error.strerror}). "
            "Check its name and permissions, and close any program that has it open."
        )
    except ValueError:
        problem = "this is not a valid file name. Check the spelling."
    raise InputError(f"{path}: {problem}")


def is_unicode(data: bytes) -> bool:
    """Whether the text is in UTF-8, UTF-16 or UTF-32, rather than in a code page."""
    return bool(unicode_encoding(data)) or is_utf8(data)


def decode(data: bytes, name: str, code_page: str = "cp1252") -> str:
    """The text of a file, without a byte-order mark and with every line ending as a line feed.

    `code_page` applies if the file is not in Unicode.
    """
    not_text = InputError(f"{name}: this is not a text file, or it is damaged. Save it again as UTF-8 text.")
    encoding = unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise not_text from None
        # The Windows code pages agree on digits and Latin letters, so the wrong one can garble a title
        # but never a number.
        text = data.decode(code_page, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # Ctrl-Z ends the files of some old instruments
    if _CONTROL_CHARACTER.search(text):
        raise not_text
    return text.replace("\r\n", "\n").replace("\r", "\n")


def unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark or zero bytes show. It decodes the mark as a character."""
    for mark, encoding in _BOM_ENCODINGS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 every other byte of a digit or a Latin letter is zero.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
