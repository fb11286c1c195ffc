"""The texts of the reports in a database folder, a tar archive or an mbox. Nothing is unpacked to disk."""

import bz2
import email
import gzip
import hashlib
import io
import lzma
import os
import re
import tarfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from faultcast.base.errors import FaultcastError
from faultcast.extractors.encoding import detect_encoding
from faultcast.extractors.mail import mbox
from faultcast.extractors.text import MAX_FILE_BYTES, decode, open_bytes

MAX_REPORT_BYTES = 64 << 20
_NOT_REPORTS = {"gnats-adm", "gnats-queue"}
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


@dataclass(frozen=True)
class ReportText:
    """One report's text, and where it was found.

    `defaults` holds what the container says of the report, for the fields that it lacks.
    """

    position: str
    content: str
    defaults: dict[str, str] = field(default_factory=dict)
    problem: str | None = None
    may_be_other_mail: bool = False


def texts(path: Path, encoding: str | None) -> Iterator[ReportText]:
    """Yield each report's text from a folder, a tar archive or an mbox."""
    if path.is_dir():
        return _in_folder(path, encoding)
    return _in_tar(path, encoding) if is_tar(path) else _in_mbox(path, encoding)


def is_tar(path: Path) -> bool:
    """Say whether a file is a tar archive, compressed or not."""
    try:
        with _unpacked(path) as file:
            return file.read(262)[257:] == b"ustar"
    except (OSError, EOFError, lzma.LZMAError, zlib.error):
        return bool(re.search(r"\.(tar|t[gxb]z)", path.name))


def report_files(folder: Path) -> Iterator[Path]:
    """Yield the reports' files in a database folder.

    One folder for each category, one file for each report, named by its number. Links are not followed.
    """

    def fail(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = sorted(name for name in folders if name not in _NOT_REPORTS and not name.startswith("."))
        files = (Path(parent, name) for name in sorted(names) if name.isdecimal())
        yield from (file for file in files if file.is_file() and not file.is_symlink())


def folder_digest(folder: Path) -> str:
    """Return a hash of the names and contents of a folder's reports."""
    digest = hashlib.sha256()
    for file in report_files(folder):
        digest.update(os.fsencode(file.relative_to(folder)) + hashlib.sha256(_content(file)[0]).digest())
    return digest.hexdigest()


def _content(file: Path) -> tuple[bytes, str | None]:
    try:
        if file.stat().st_size > MAX_REPORT_BYTES:
            return b"", f"it is over {MAX_REPORT_BYTES >> 20} MB, which is the limit"
        return file.read_bytes(), None
    except OSError as error:
        return b"", error.strerror


def _in_folder(folder: Path, encoding: str | None) -> Iterator[ReportText]:
    for file in report_files(folder):
        content, problem = _content(file)
        position, defaults = decode(os.fsencode(file.relative_to(folder))), {"Number": file.name}
        yield (
            ReportText(position, "", defaults, problem) if problem else _decoded(position, content, defaults, encoding)
        )


def _decoded(position: str, content: bytes, defaults: dict[str, str], encoding: str | None) -> ReportText:
    """Return a report as text. Its first fields tell the encoding, since the later ones hold others' mail."""
    try:
        encoding = encoding or detect_encoding(io.BytesIO(content.partition(b"\n>Description:")[0]))
    except FaultcastError as error:
        return ReportText(position, "", defaults, str(error))
    return ReportText(position, decode(content, encoding), defaults)


def _unpacked(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        magic = file.read(6)
    opened: IO[bytes] = next((opener for start, opener in _UNPACKERS.items() if magic.startswith(start)), open)(
        path, "rb"
    )
    return opened


def _in_tar(path: Path, encoding: str | None) -> Iterator[ReportText]:
    try:
        with _unpacked(path) as file, tarfile.open(fileobj=file, mode="r:") as archive:
            while member := archive.next():
                archive.members.clear()  # type: ignore[attr-defined]
                name = PurePosixPath(member.name)
                if member.size > MAX_REPORT_BYTES or member.offset_data + member.size > MAX_FILE_BYTES:
                    raise FaultcastError(
                        f"the archive is past the limit of {MAX_REPORT_BYTES >> 20} MB a file "
                        f"and {MAX_FILE_BYTES >> 30} GB in all."
                    )
                if member.isfile() and name.name.isdecimal() and not _NOT_REPORTS & set(name.parts):
                    content = archive.extractfile(member)
                    assert content
                    yield _decoded(decode(os.fsencode(member.name)), content.read(), {"Number": name.name}, encoding)
            # tarfile stops without a word at a cut or a damaged header. A whole archive ends in zeros.
            if not (end := file.read(1 << 20)) or end.strip(b"\0"):
                raise EOFError("it lacks its end mark")
    except (tarfile.TarError, EOFError, lzma.LZMAError, zlib.error, gzip.BadGzipFile) as error:
        raise FaultcastError(f"the archive is cut off or damaged ({error}). Get it again.") from None


def _in_mbox(path: Path, encoding: str | None) -> Iterator[ReportText]:
    with open_bytes(path) as file:
        for number, raw in enumerate(mbox.messages(file, MAX_REPORT_BYTES), 1):
            if not re.match(rb"From |[\w-]+:", raw):
                yield _decoded(path.name, raw, {}, encoding)
                continue
            message = email.message_from_bytes(raw)
            parts = [
                (part.get_payload(decode=True), part.get_content_charset(encoding))
                for part in message.walk()
                if part.get_content_type() == "text/plain"
            ]
            subject = re.match(r"\s*(?:\[[^]]*\]\s*)?[\w.+-]+/(\d+):", str(message["Subject"] or ""))
            # A submission has no number yet, nor a date of arrival.
            identity = str(message["Message-ID"] or "").strip().encode(errors="replace") or raw
            stand_in = f"mail-{hashlib.sha256(identity).hexdigest()[:12]}"
            defaults = {
                "Number": subject[1] if subject else stand_in,
                "Arrival-Date": str(message["Date"] or "").strip(),
            }
            body = "\n".join(decode(part, charset) for part, charset in parts if isinstance(part, bytes))
            is_reply = bool(re.match(r"\s*(\[[^]]*\]\s*)?re:", str(message["Subject"] or ""), re.IGNORECASE))
            yield ReportText(f"message {number}", "" if is_reply else body, defaults, may_be_other_mail=True)
