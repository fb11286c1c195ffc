"""Finds a file's encoding with chardet, and refuses a file that has no single one."""

import re
from itertools import islice
from typing import IO

from faultcast.base.errors import FaultcastError

UTF_8 = "utf-8-sig"
REMEDY = "Save it again as UTF-8, or name its encoding with --encoding (the setting `encoding`)."

# What trackers and spreadsheets save. Given all that it knows, chardet takes a few Western names for DOS's or a Mac's.
_CANDIDATES = (
    "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be cp1250 cp1251 cp1252 cp1253 cp1254 cp1255 "
    "cp1256 cp1257 cp874 koi8-r cp932 euc-jp gb18030 cp949 big5"
).split()
# Names such as José fit several code pages about equally, and this one is by far the commonest.
_WESTERN, _WESTERN_WEIGHT = "cp1252", 2.5
_MIN_CONFIDENCE = 0.05
# A cell or a phrase with a byte outside ASCII. No encoding of a table uses these delimiters within a character.
_DELIMITERS = rb'\r\n\t,;"<>'
_PHRASE = re.compile(rb"(?<=[%b])[^%b\x80-\xff]*+[\x80-\xff][^%b]*+(?=[%b])" % ((_DELIMITERS,) * 4))
_BLOCK_BYTES, _MAX_BLOCKS, _PHRASES_A_BLOCK = 1 << 18, 4096, 200


def detect_encoding(file: IO[bytes]) -> str:
    """Return the name of a file's encoding. Raises FaultcastError if it is unclear, or the file mixes two."""
    if not (phrases := _sample(file)):
        return UTF_8
    if not (encoding := _likeliest(phrases)):
        raise FaultcastError(f"it is not UTF-8, and has too little text to tell what it is. {REMEDY}")
    if not encoding.startswith("utf") and (other := _other_encoding(phrases, encoding)):
        raise FaultcastError(f"it mixes two encodings, {other} and {encoding}. {REMEDY}")
    return UTF_8 if encoding == "utf-8" else encoding


def _sample(file: IO[bytes]) -> list[bytes]:
    """Return the text that shows the encoding, from all parts of the file. chardet is misled by ASCII around it."""
    block = file.read(_BLOCK_BYTES)
    if b"\0" in block[:4]:
        # Its characters are wider than a byte, so it cannot be cut at delimiters.
        return [block]
    phrases: dict[bytes, None] = {}
    start = b"\n"
    for _ in range(_MAX_BLOCKS):
        following = file.read(_BLOCK_BYTES)
        if not block.isascii():
            found = _PHRASE.finditer(start + block + (following[:1024] if len(following) > 1024 else following + b"\n"))
            phrases |= dict.fromkeys(each[0] for each in islice(found, _PHRASES_A_BLOCK))
        if not following:
            break
        block, start = following, b""
    return list(phrases)


def _likeliest(phrases: list[bytes]) -> str | None:
    import chardet

    guesses = chardet.detect_all(
        b" ".join(phrases), ignore_threshold=True, include_encodings=_CANDIDATES, compat_names=False
    )
    best = max(guesses, key=lambda each: each["confidence"] * (_WESTERN_WEIGHT if each["encoding"] == _WESTERN else 1))
    return best["encoding"] if best["encoding"] == _WESTERN or best["confidence"] >= _MIN_CONFIDENCE else None


def _other_encoding(phrases: list[bytes], encoding: str) -> str | None:
    """Return a second encoding that some of the text is in, as when two exports were joined.

    chardet always names one, and a code page reads any bytes without complaint.
    """
    # Western text is next to never valid UTF-8 by chance. In other scripts a short word may be.
    enough = 1 if encoding == _WESTERN else 4
    for phrase in phrases:
        if "\ufffd" not in (text := phrase.decode(errors="replace")) and sum(not c.isascii() for c in text) >= enough:
            return "utf-8"
    size = min(len(phrases) // 2, 20)
    for end in (phrases[:size], phrases[-size:]) if size >= 5 else ():
        own, content = _likeliest(end), b" ".join(end)
        if own and content.decode(own, "replace") != content.decode(encoding, "replace"):
            return own
    return None
