"""Finds and opens the files behind URLs."""

import errno
import html
import os
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit

from solofast._errors import BadValueError, FileError, MissingExtraError, describe, import_extra
from solofast._io.content import StorageOptions
from solofast._io.patterns import has_archive_extension
from solofast._io.walk import Failure, RemoteFile
from solofast._remote.requests import Requests
from solofast._remote.streams import (
    HttpStream,
    RemoteStream,
    StoreStream,
    awaited,
    check_status,
    http_get,
    modified_in,
)

_DEEPEST_WALK = 32
_LARGEST_INDEX_PAGE = 64 << 20
_LINK = re.compile(r"""<a\s[^>]*?href\s*=\s*["']?([^"'\s>]+)""", re.IGNORECASE)


def _protocol(url: str) -> str:
    return url.partition("://")[0].lower()


def _is_http(url: str) -> bool:
    return _protocol(url) in ("http", "https")


def is_remote_pattern(url: str) -> bool:
    """In HTTP, a question mark starts a query."""
    return "*" in url.partition("?")[0] if _is_http(url) else "*" in url or "?" in url


def is_remote_directory(url: str) -> bool:
    """Outside HTTP, whatever is not named like an archive file is listed to find out."""
    return url.endswith("/") or not (_is_http(url) or has_archive_extension(url))


def _split_pattern(url: str) -> tuple[str, list[str]]:
    """The directory before the first wildcard, and the parts of the path from there on."""
    fixed = url[: re.split(r"[*?]", url, maxsplit=1)[0].rindex("/") + 1]
    return fixed, [part for part in url[len(fixed) :].split("/") if part]


def would_find(source: str, url: str) -> bool:
    """Whether listing a directory or a pattern would give a URL under it, if that existed."""
    fixed, pattern = _split_pattern(source) if is_remote_pattern(source) else (source, [])
    *directories, name = (unquote(url[len(fixed) :]) if _is_http(url) else url[len(fixed) :]).split(
        "/"
    )
    for directory in directories:
        if (rest := _rest_of(pattern, directory, True)) is None:
            return False
        pattern = rest
    return _rest_of(pattern, name, False) is not None


def _last_name(url: str) -> str:
    name = url.rstrip("/").rpartition("/")[2]
    return unquote(name) if _is_http(url) else name


def _number_option(options: dict[str, Any], name: str, default: float, least: float) -> float:
    value = options.pop(name, default)
    if isinstance(value, bool) or not isinstance(value, int | float) or not value >= least:
        raise BadValueError(f"the storage option {name} must be a number from {least:g} up")
    return value


class Stores:
    """`storage_options` are fsspec's, besides `timeout` and `retries`."""

    def __init__(self, storage_options: StorageOptions, stop: bytearray) -> None:
        self._options = dict(storage_options or {})
        timeout = _number_option(self._options, "timeout", 60, 0.001)
        retries = int(_number_option(self._options, "retries", 3, 0))
        self._fsspec = import_extra("fsspec", "remote")
        self._requests = Requests(
            import_extra("fsspec.asyn", "remote").get_loop(), timeout, retries, stop
        )
        self._filesystems: dict[str, Any] = {}

    def open(self, url: str, size: int | None) -> RemoteStream:
        stream = HttpStream if _is_http(url) else StoreStream
        return stream(self._filesystem(url), url, self._requests, size)

    def find(self, url: str) -> Iterator[Failure | RemoteFile]:
        """The file, the files under a directory, or the matches of a pattern, in sorted order."""
        try:
            self._filesystem(url)
        except BadValueError as error:
            yield Failure(os.fsencode(url), str(error))
            return
        if is_remote_pattern(url):
            found = self._walk(*_split_pattern(url), 0)
            nothing = "no match for this pattern"
        elif is_remote_directory(url):
            found, nothing = self._walk(url, [], 0), None
        else:
            found, nothing = iter([RemoteFile(url)]), None
        for each in found:
            nothing = None
            yield each
        if nothing:
            yield Failure(os.fsencode(url), nothing)

    def _filesystem(self, url: str) -> Any:
        protocol = _protocol(url)
        if protocol not in self._filesystems:
            self._filesystems[protocol] = self._new_filesystem(protocol)
        return self._filesystems[protocol]

    def _new_filesystem(self, protocol: str) -> Any:
        options = dict(self._options)
        if protocol in ("s3", "s3a"):
            # Retries are ours, and would multiply with those of botocore and s3fs.
            defaults = {"retries": {"total_max_attempts": 1}, "max_pool_connections": 32}
            options["config_kwargs"] = defaults | options.get("config_kwargs", {})
            options.setdefault("use_listings_cache", False)
        try:
            filesystem = self._fsspec.filesystem(protocol, **options)
        except ImportError as error:
            raise MissingExtraError(
                f"{error}; for HTTP and S3: pip install 'solofast[remote]'"
            ) from error
        except (ValueError, TypeError) as error:
            raise BadValueError(f"cannot use {protocol}:// URLs: {describe(error)}") from error
        if protocol in ("s3", "s3a"):
            filesystem.retries = 1
        return filesystem

    def _walk(
        self, directory: str, pattern: list[str], depth: int
    ) -> Iterator[Failure | RemoteFile]:
        """What matches the parts of `pattern`, or without one, every archive file."""
        try:
            if depth > _DEEPEST_WALK:
                raise FileError(errno.ELOOP, f"cannot list: more than {_DEEPEST_WALK} levels deep")
            entries = self._list(directory)
        except FileError as error:
            yield Failure(os.fsencode(directory), str(error))
            return
        for entry in sorted(entries, key=lambda entry: os.fsencode(_last_name(entry.url))):
            is_directory, name = entry.url.endswith("/"), _last_name(entry.url)
            rest = _rest_of(pattern, name, is_directory)
            if rest is not None and is_directory:
                yield from self._walk(entry.url, rest, depth + 1)
            elif rest is not None and (
                pattern or entry.url == directory or has_archive_extension(name)
            ):
                yield entry

    def _list(self, directory: str) -> list[RemoteFile]:
        """The URLs of subdirectories end in a slash."""
        filesystem = self._filesystem(directory)
        if _is_http(directory):
            return self._requests.run(lambda: _index_page(filesystem, directory), "list")
        own = filesystem._strip_protocol(directory).rstrip("/")
        entries = []
        for info in self._requests.run(
            lambda: awaited(filesystem, "ls", directory, detail=True), "list"
        ):
            name = info["name"].rstrip("/")
            url = (
                directory
                if name == own
                else f"{directory.removesuffix('/')}/{name.rpartition('/')[2]}"
            )
            if info["type"] == "directory" and name != own:
                entries.append(RemoteFile(url + "/"))
            elif info["type"] != "directory" and not info["name"].endswith("/"):
                entries.append(RemoteFile(url, info.get("size"), modified_in(info)))
        return entries


def _rest_of(pattern: list[str], name: str, is_directory: bool) -> list[str] | None:
    """What is left to match below an entry, or None if the entry is out."""
    if not pattern:
        return []
    if pattern == ["**"]:
        return [] if is_directory or has_archive_extension(name) else None
    if pattern[0] == "**":
        matched = _rest_of(pattern[1:], name, is_directory)
        return matched if matched is not None or not is_directory else pattern
    return (
        pattern[1:]
        if fnmatchcase(name, pattern[0]) and (is_directory or len(pattern) == 1)
        else None
    )


async def _index_page(filesystem: Any, directory: str) -> list[RemoteFile]:
    """The links of a server's index page that lead one step down from it."""
    async with await http_get(filesystem, directory, {}) as response:
        check_status(response)
        page = b""
        while len(page) < _LARGEST_INDEX_PAGE and (more := await response.content.read(1 << 20)):
            page += more
    links = {
        urljoin(directory, html.unescape(link))
        for link in _LINK.findall(page.decode(errors="replace"))
    }
    return [
        RemoteFile(link)
        for link in links
        if link.startswith(directory)
        and re.fullmatch(r"[^/]+/?", link[len(directory) :])
        and not (urlsplit(link).query or urlsplit(link).fragment)
    ]
