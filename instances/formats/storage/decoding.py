"""The one place where bytes become text, in whichever encoding people saved them."""

import codecs
import re
import unicodedata
import warnings

from greenshop.instances.errors import InputError, InputWarning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(data: bytes, encoding: str | None, path: str) -> str:
    """Text with plain line ends. A byte-order mark overrules `encoding`, and is dropped."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _detect(data, path)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f'unknown encoding "{encoding}"') from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"this is not valid {encoding} text", f"line {line}") from None
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("the file is empty")
    if "\0" in text:
        raise InputError("this is not a text file")
    return text


def peek(head: bytes, encoding: str | None) -> str:
    """A file's first bytes as text, well enough to tell its format, and without any complaint."""
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), encoding)
    try:
        text = head.decode(encoding or _wide_encoding(head) or "utf-8", "replace")
    except (LookupError, UnicodeError):
        text = head.decode("utf-8", "replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a byte-order mark, from where the zero bytes stand."""
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if min(even, odd) > len(head) / 8 and len(data) % 4 == 0 and any(head):
        return "utf-32-le" if odd > even else "utf-32-be"
    if max(even, odd) > len(head) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def is_wide(data: bytes, encoding: str | None) -> bool:
    """Whether the text may be UTF-16 or UTF-32, in which a byte is not a character."""
    return b"\0" in data[:2000] or bool(re.search("16|32", encoding or ""))


def _detect(data: bytes, path: str) -> str:
    """UTF-8 or UTF-16 where the bytes show it; else the one code page that reads as words."""
    wide = _wide_encoding(data)
    if wide:
        return wide
    try:
        data.decode("utf-8")
        return "utf-8"
    except UnicodeDecodeError as error:
        place = "line " + str(data.count(b"\n", 0, error.start) + 1)
    fitting = [name for name, fits in (("cp1252", _western), ("gbk", _chinese)) if fits(data)]
    if len(fitting) != 1 or (fitting == ["gbk"] and _rival_to_chinese(data)):
        raise InputError(
            "the text is not UTF-8 and its code page is unclear; save it as UTF-8, or name the "
            "code page with --encoding (such as cp1252, cp1250, cp1251 or gbk)",
            place,
        )
    sample = re.search(r"\w*[^\x00-\x7f]+\w*", data.decode(fitting[0]))
    warnings.warn(
        f'{path}: {place}: not UTF-8, so read as {fitting[0]}, giving "{sample and sample[0]}"; '
        "if that is wrong, name the code page with --encoding",
        InputWarning,
        stacklevel=2,
    )
    return fitting[0]


def _western(data: bytes) -> bool:
    """Accents come one or two at a time, as letters of a Latin word or as common signs."""
    text = data.decode("cp1252", "replace")
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        letters = [c for c in run[0] if c not in "\xa0°µ€–—’‘“”×²³·±"]
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        if len(run[0]) > 3 or any(unicodedata.category(c) not in ("Ll", "Lu") for c in letters):
            return False
        if len(run[0]) > 1 and not any(c.isalpha() for c in beside):
            return False
    return True


def _chinese(data: bytes) -> bool:
    """Everything outside ASCII is a character of the common simplified set."""
    text = data.decode("gb2312", "replace")
    return not re.search(r"[^\x00-\x7f\u3000-\u303f\u4e00-\u9fff\uff00-\uffef]", text)


def _rival_to_chinese(data: bytes) -> bool:
    """The same bytes read as Korean syllables, or as Cyrillic words with their case in order."""
    if not re.search(r"[^\x00-\x7f\uac00-\ud7a3]", data.decode("euc_kr", "replace")):
        return True
    words = re.findall(r"[^\x00-\x7f]+", data.decode("cp1251", "replace"))
    return all(re.fullmatch("[А-Я]?[а-яё]+|[А-Я]+", word) for word in words)
