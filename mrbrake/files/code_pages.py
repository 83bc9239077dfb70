"""The Windows code pages in which text that is not Unicode may have been saved."""

import locale
import re

LATIN = ("cp1252", "cp1250", "cp1254")
CODE_PAGES = (*LATIN, "cp1251", "cp1253", "gb18030", "cp932", "cp949", "cp950")
# What Windows saves under each of these names.
WINDOWS_FORMS = {
    "shift_jis": "cp932",
    "gb2312": "gbk",
    "euc_kr": "cp949",
    "big5": "cp950",
    "big5hkscs": "cp950",
}
# German, French, Spanish, Portuguese, Italian, Danish and Norwegian, Swedish and Finnish, and Dutch.
_WESTERN_ALPHABETS = (
    "äöüßé",
    "àâçèéêëîïôùûüœ",
    "áéíñóúü¿¡",
    "àáâãçéêíóôõú",
    "àèéìòù",
    "åæøé",
    "åäöé",
    "éèëïöü",
)
_WESTERN_SYMBOLS = "°º±²µ·×÷Ø¼½¾§©®™€£«»‘’‚“”„–—…•‰´\xa0"


def likeliest_code_page(data: bytes) -> str:
    """A statistical guess, which a few words can mislead. So tell the user of it."""
    if is_utf8(data):
        return "utf-8"
    import chardet  # slow to import

    words = b" ".join(re.findall(rb"[^\s\"#=]*[\x80-\xff][^\s\"]*", data))
    # Only in a Latin script do the bytes above 127 all stand alone, and in Shift-JIS katakana, which start with 0x83.
    pages = CODE_PAGES if re.search(rb"[\x80-\xff]{2}|\x83", words) else LATIN
    return chardet.detect(words, include_encodings=pages, compat_names=False)["encoding"] or LATIN[0]


def looks_western(data: bytes) -> bool:
    """Whether the text reads in cp1252 as words of one Western European language, and common symbols."""
    text = data.decode("cp1252", "replace")
    for word in re.findall(r"[^\s\"'#]+", text):
        # Other scripts give words without an ASCII letter.
        if (len(word) > 1 and not re.search(r"[!-~]", word)) or re.search(r"[À-ÿ]{4}", word):
            return False
    # ø and ³ are symbols in ø5 and m³. Within a word, the same bytes may be the ř and ł of cp1250.
    text = re.sub(r"(?<![a-z])ø|(?<=[mn\d])³(?![a-z])", "", text)
    letters = {letter.lower() for letter in text if not letter.isascii() and letter not in _WESTERN_SYMBOLS}
    return any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)


def encode_for_windows(text: str) -> bytes:
    """The text for a program that reads the system's code page, in a form that `likeliest_code_page` reads back.

    This machine's code page is tried first. UTF-8 is the last resort.
    """
    for page in (locale.getencoding().lower(), *CODE_PAGES):
        page = {"cp936": "gbk", "gb18030": "gbk"}.get(page, page)  # Windows has no four-byte codes
        if page in (*CODE_PAGES, "gbk"):
            data = text.encode(page, "replace")
            if data.decode(page) == text == data.decode(likeliest_code_page(data), "replace"):
                return data
    return text.encode("utf-8")


def is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True
