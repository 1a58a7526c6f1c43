"""Text as UTF-8."""

from layersbm.base.wording import option
from layersbm.errors import InputError

_ADVICE = f"name the file's {option('encoding')}"


def to_utf8(data: bytes, encoding: str | None, doubts: list[str]) -> bytes:
    """Convert from the encoding that is named, or else from the one that the library finds."""
    if encoding is None and not data.isascii():
        from bs4.dammit import EncodingDetector, UnicodeDammit

        # Any bytes pass for Latin-1, so it keeps the library from guessing further.
        likely = [EncodingDetector.find_declared_encoding(data) or "utf-8", "cp1252", "latin-1"]
        found = UnicodeDammit(data, user_encodings=likely).original_encoding
        if (encoding := likely[0] if found == "latin-1" else found) == "cp1252" != likely[0]:
            doubts.append(f"It is not UTF-8, so is read as cp1252. If it is garbled, {_ADVICE}.")
    try:
        data = data.decode(encoding).removeprefix("\ufeff").encode() if encoding else data
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        line = 1 + data.count(b"\n", 0, getattr(error, "start", 0))
        raise InputError(f"Line {line} is not {encoding}. Correct it, or {_ADVICE}.") from None
    if b"\0" in data:
        raise InputError(f"It holds a NUL byte, so is damaged or no text. If UTF-16, {_ADVICE}.")
    return data
