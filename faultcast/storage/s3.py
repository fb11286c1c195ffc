"""An S3 bucket's objects under one prefix, with its failures in the user's words."""

import mimetypes
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from obstore import exceptions
from obstore.store import S3Store

from faultcast.base.errors import ConflictError, FaultcastError, TransientError, UsageError
from faultcast.base.scratch import scratch_folder

PARALLEL_REQUESTS = 8
# Amazon's limit on a copy. An upload may have 10,000 parts.
MAX_COPY_BYTES = 5 * 10**9
# After this, a request counts as failed. The step's own retries come later.
_RETRIES: Any = {"max_retries": 5, "retry_timeout": timedelta(seconds=60)}
_TIMEOUT = timedelta(minutes=30)

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Listed:
    """One stored object. `modified` is in seconds since 1970."""

    size: int
    etag: str
    modified: float


class Bucket:
    """The objects under s3://BUCKET/PREFIX. `login` has obstore's settings, in place of the AWS_ variables."""

    def __init__(self, address: str, login: Mapping[str, str] | None = None) -> None:
        self.address = address
        settings: Any = dict(login or {})
        endpoint = (
            settings.get("endpoint") or os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
        )
        settings |= {"endpoint": endpoint.rstrip("/")} if endpoint else {}
        has_key = settings.get("access_key_id") or os.environ.get("AWS_ACCESS_KEY_ID")
        has_role = any(name.startswith(("AWS_WEB_IDENTITY", "AWS_CONTAINER_")) for name in os.environ)
        if not (has_key or has_role) and os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true":
            raise UsageError(f"{address} needs a login. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.")
        name, _, prefix = address.removeprefix("s3://").partition("/")
        options: Any = {"allow_http": bool(endpoint and endpoint.startswith("http://")), "timeout": _TIMEOUT}
        self._connect = partial(
            S3Store, name, prefix=prefix or None, client_options=options, retry_config=_RETRIES, **settings
        )
        with self._explained():
            self._store = self._connect()

    def listing(self, folder: str) -> dict[str, Listed]:
        """Return every object under a folder, by its key.

        A console makes a folder as an empty object whose key ends in a slash. obstore lists that without the slash.
        """
        with self._explained():
            pages = self._store.list(folder or None, chunk_size=1000)
            found = {each["path"]: _listed(each) for page in pages for each in page}
        return {key: about for key, about in found.items() if about.size or (key and self.head(key))}

    def head(self, key: str) -> Listed | None:
        """Return what is known of one object, or None if there is none."""
        with self._explained():
            try:
                return _listed(self._store.head(key))
            except (FileNotFoundError, exceptions.NotFoundError):
                return None

    def read(self, key: str) -> tuple[bytes, str] | None:
        """Return a small object's content and its ETag, or None if there is none."""
        with self._explained():
            try:
                reply = self._store.get(key)
            except (FileNotFoundError, exceptions.NotFoundError):
                return None
            etag = reply.meta["e_tag"] or ""
            return bytes(reply.bytes()), etag

    def read_end(self, key: str, length: int) -> bytes:
        """Return an object's last bytes, or all if it is shorter."""
        about = self.head(key)
        if not (about and about.size):
            return b""
        with self._explained():
            return bytes(self._store.get_range(key, start=max(about.size - length, 0), end=about.size))

    def download(self, key: str, path: Path) -> bool:
        """Write an object to a file, and say whether there is one."""
        with self._explained():
            try:
                reply = self._store.get(key)
            except (FileNotFoundError, exceptions.NotFoundError):
                return False
            with path.open("wb") as file:
                for chunk in reply.stream():
                    file.write(chunk)
        return True

    def upload(self, path: Path, key: str) -> None:
        """Store a file, with the type by which a browser shows it. A copy keeps that."""
        kind = mimetypes.guess_type(path.name)[0] or "application/octet-stream"
        with self._explained():
            self._store.put(key, path, attributes={"Content-Type": kind}, max_concurrency=2)

    def replace(self, key: str, content: bytes, etag: str | None) -> str:
        """Store an object only if it still has this ETag, or with None only if there is none. Return its new ETag."""
        with self._explained():
            try:
                mode: Any = {"e_tag": etag} if etag else "create"
                return self._store.put(key, content, mode=mode, use_multipart=False)["e_tag"] or ""
            except (exceptions.PreconditionError, exceptions.AlreadyExistsError, FileNotFoundError):
                # A store may hang up after it refuses a put. A request that met the closed connection is not retried.
                self._store = self._connect()
                raise ConflictError(
                    f"Another run changed {self.address}/{key} first, and its work stands. Run this again."
                ) from None

    def refuses_right_etags(self) -> FaultcastError:
        """Return the error for a store that refuses to replace an object though its ETag has not changed."""
        return FaultcastError(
            f"The store of {self.address} refuses conditional puts (If-Match) that it should take, which a home "
            "needs. Keep the home in another store, or on a disk."
        )

    def copy(self, key: str, to: str, size: int) -> None:
        """Copy an object within the store. One that is too large for that passes through this machine."""
        if size <= MAX_COPY_BYTES:
            with self._explained():
                self._store.copy(key, to)
            return
        with scratch_folder() as folder:
            if not self.download(key, path := folder / "copy"):
                raise ConflictError(f"{self.address}/{key} went while it was being copied. Run this again.")
            self.upload(path, to)

    def delete(self, keys: Iterable[str]) -> None:
        """Delete objects."""
        if wanted := list(keys):
            with self._explained():
                self._store.delete(wanted)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (exceptions.BaseError, FileNotFoundError) as error:
            text = str(error).partition("\n\nDebug source")[0]
            code = re.search(r"<Code>(\w+)</Code>", text)
            if "redirect without LOCATION" in text:
                raise FaultcastError(f"{self.address} is in another region. Set AWS_REGION to the bucket's.") from None
            if isinstance(error, exceptions.PermissionDeniedError | exceptions.UnauthenticatedError) or (
                code and re.search("Access|Signature|Bucket|Token|Authoriz|Redirect", code[1])
            ):
                raise FaultcastError(
                    f"{self.address} was refused ({code[1] if code else 'access denied'}). Check the bucket, "
                    "AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_REGION and AWS_ENDPOINT_URL."
                ) from None
            raise TransientError(f"The store of {self.address} failed: {' '.join(text.split())[:400]}") from None


def checked_address(location: str) -> str:
    """Return s3://BUCKET/PREFIX in its one spelling. Raises UsageError if it is not such an address."""
    parts = [part for part in location[len("s3:") :].split("/") if part]
    if not parts or not re.fullmatch(r"[\w.-]+", parts[0]) or {".", ".."} & set(parts) or "?" in location:
        raise UsageError("Give s3://BUCKET/PREFIX alone, with the keys and the endpoint in the AWS_ variables.")
    return "s3://" + "/".join(parts)


def side_by_side(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Make a request for each item, several at a time. After a failure, those that have not started are dropped."""
    if len(wanted := list(items)) < 2:
        return [function(item) for item in wanted]
    with ThreadPoolExecutor(PARALLEL_REQUESTS) as pool:
        return list(pool.map(function, wanted))


def _listed(about: Mapping[str, Any]) -> Listed:
    return Listed(about["size"], about["e_tag"] or "", about["last_modified"].timestamp())
