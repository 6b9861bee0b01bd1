"""Files that a user names, held as bytes so that they can be hashed, stored and sent to workers."""

import codecs
import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from deterministic.errors import InputError, notice

MOST_FILE_BYTES = 1 << 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class InputFile:
    """A file's name, for messages, and its content."""

    name: str
    content: bytes = field(repr=False)

    @staticmethod
    def read(path: str | Path, most_bytes: int = MOST_FILE_BYTES) -> "InputFile":
        """Read a file whole, or say why it cannot be."""
        try:
            path = Path(path).expanduser()
            too_large = path.stat().st_size > most_bytes
            with path.open("rb") as stream:
                content = b"" if too_large else stream.read(most_bytes + 1)
        except FileNotFoundError:
            raise InputError(f"{path}: no such file. Check the name and the folder.") from None
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{path}: cannot be read ({reason}).") from None
        if too_large or len(content) > most_bytes:
            raise InputError(f"{path}: larger than the limit of {most_bytes >> 20:,} MB.")
        return InputFile(path.name, content)

    @staticmethod
    def of(source: Any) -> "InputFile":
        """Return a file given by its path, or a pandas frame as a file."""
        if hasattr(source, "to_csv"):
            return InputFile(
                "table.csv", source.to_csv(index=source.index.name is not None).encode()
            )
        if not isinstance(source, str | Path | InputFile):
            raise InputError(
                "A table is given by its path or as a pandas frame, not as a"
                f" {type(source).__name__}."
            )
        return source if isinstance(source, InputFile) else InputFile.read(source)

    @cached_property
    def sha256(self) -> str:
        """The content's hash."""
        return hashlib.sha256(self.content).hexdigest()

    def text(self, encoding: str | None = None) -> tuple[str, str]:
        """Return the content as text, and the name of its encoding.

        UTF-8 and UTF-16 are recognised. Otherwise the choice is between cp932 and cp1252, and is
        announced, since it cannot be certain.
        """
        chosen = encoding or _marked_encoding(self.content) or _legacy_encoding(self)
        try:
            text = self.content.decode(chosen)
        except LookupError:
            raise InputError(
                f"{self.name}: '{chosen}' is not an encoding. Try cp932 or cp1252."
            ) from None
        except UnicodeError as error:
            line = self.content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{self.name}, line {line}: not valid {chosen}. Save it as UTF-8."
            ) from None
        # Old DOS tools end a file with Ctrl-Z.
        return text.lstrip("\ufeff").rstrip("\x1a"), chosen.removesuffix("-sig")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) // 8:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    if content.isascii():
        return "utf-8"
    # UTF-8 with a few stray bytes is damaged UTF-8, not a code page.
    text = content.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - stray
    return "utf-8" if sound >= 3 * stray else None


def _legacy_encoding(file: InputFile) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in file.content.splitlines() if not line.isascii()][:200])
    try:
        as_japanese = sample.decode("cp932")
    except UnicodeDecodeError:
        as_japanese = ""
    # Western accents misread as cp932 give lone rare kanji, not everyday (JIS level 1) letters.
    foreign = [letter.encode("cp932", "replace") for letter in as_japanese if not letter.isascii()]
    everyday = sum(len(code) == 2 and code[0] <= 0x98 and code[0] != 0x92 for code in foreign)
    if not foreign or not everyday:
        chosen = "cp1252"
    elif everyday >= max(2, 0.7 * len(foreign)):
        chosen = "cp932"
    else:
        best = from_bytes(sample, cp_isolation=["cp932", "cp1252"]).best()
        chosen = "cp932" if best and best.encoding == "cp932" else "cp1252"
    notice(
        f"{file.name} is not UTF-8, and was read as {chosen}. If names look wrong, save it as"
        " UTF-8."
    )
    return chosen
