"""Text in any encoding as UTF-8."""

import codecs
import re

from layersbm.base.wording import option
from layersbm.errors import InputError

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def to_utf8(data: bytes, encoding: str | None, doubts: list[str]) -> bytes:
    """Convert from the encoding given or marked; failing both, from UTF-8 or Windows' Western."""
    encoding = encoding or _marked(data)
    if encoding is not None or not data.isascii():
        try:
            data = data.decode(encoding or "utf-8").encode().removeprefix(codecs.BOM_UTF8)
        except LookupError:
            raise InputError(
                f"There is no encoding {encoding!r}. Try 'utf-8', 'cp1252' or 'shift_jis'."
            ) from None
        except UnicodeError as error:
            line = _line_at(data, getattr(error, "start", 0))
            fault = f"Line {line} is not valid {encoding or 'UTF-8'}"
            if encoding is not None or (western := _as_western(data)) is None:
                raise InputError(
                    f"{fault}. Correct it, or name the file's {option('encoding')}."
                ) from None
            data = western
            doubts.append(
                f"{fault}, so the file was read as cp1252 (Western European). "
                f"If labels look garbled, name its {option('encoding')}."
            )
    if (position := data.find(b"\0")) >= 0:
        raise InputError(
            f"Line {_line_at(data, position)} holds a NUL byte, so the file is damaged or is no "
            f"text. If it is UTF-16 or UTF-32, name its {option('encoding')}."
        )
    return data


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for pattern, encoding in ((rb"([^\0]\0){4}", "utf-16-le"), (rb"(\0[^\0]){4}", "utf-16-be")):
        if re.match(pattern, data):
            return encoding
    declared = re.match(rb"""<\?xml[^>]{0,60} encoding=["']([\w.-]+)""", data)
    return declared[1].decode() if declared else None


def _as_western(data: bytes) -> bytes | None:
    # With some letters in valid UTF-8, any one encoding would part labels that are the same.
    if b"\0" in data or not data.decode(errors="ignore").isascii():
        return None
    try:
        return data.decode("cp1252").encode()
    except UnicodeError:
        return None


def _line_at(data: bytes, position: int) -> int:
    return 1 + (data.count(b"\n", 0, position) or data.count(b"\r", 0, position))
