"""The Windows code pages in which text that is not Unicode may have been saved."""

import re

LATIN = ("cp1252", "cp1250", "cp1254")
CODE_PAGES = (*LATIN, "cp1251", "cp1253", "gb18030", "cp932", "cp949", "cp950")


def likeliest_code_page(data: bytes) -> str:
    """A statistical guess, which a few words can mislead. So tell the user of it."""
    if is_utf8(data):
        return "utf-8"
    import chardet  # slow to import

    words = b" ".join(re.findall(rb"[^\s\"#=]*[\x80-\xff][^\s\"]*", data))
    # Only in a Latin script do the bytes above 127 all stand alone.
    pages = CODE_PAGES if re.search(rb"[\x80-\xff]{2}", words) else LATIN
    return chardet.detect(words, include_encodings=pages, compat_names=False)["encoding"] or LATIN[0]


def is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True
