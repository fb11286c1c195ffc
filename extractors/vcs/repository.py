"""Finds the git objects behind a source: the folder itself, a mirror in the cache, or a conversion from CVS."""

import hashlib
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

from faultcast.base import locks
from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.origins import Origin, source_token
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.vcs import cvs
from faultcast.extractors.vcs.git import Git, GitError, check_version
from faultcast.extractors.vcs.kinds import Repository

_ADDRESS = re.compile(
    r"file:///\S.*|((https?|git|ssh)://([\w.][\w.-]*@)?[\w\[][\w.:\[\]-]*/|[\w.][\w.-]*@\w[\w.-]*:)[^\s-]\S*"
)
# To another account's login, a server says that a private repository is not there.
_LOGIN_FAILURE = re.compile("could not read Username|Authentication failed|[Nn]ot [Ff]ound|not be found|error: 40[13]")
_TRANSIENT_FAILURE = re.compile(
    r"resolve host|timed out|connect|early EOF|hung up|error: 5\d\d|error: 429|too slow", re.IGNORECASE
)


def open_repository(source: Repository, context: Context, *, refresh: bool = True) -> Git:
    """Return a source's git repository. A shallow clone raises.

    With `refresh` off, a mirror or conversion that exists is used as it is.
    """
    check_version()
    if source.kind == "cvs":
        git = cvs.convert_to_git(Path(source.location), cache_folder(context, source.location), context, refresh)
    elif is_remote(source.location):
        git = mirror(source.location, source, context, refresh)
    else:
        git = open_local(Path(source.location))
    if git.text("rev-parse", "--is-shallow-repository") == "true":
        raise FaultcastError(
            f"{source.location} is a shallow clone, which lacks history. Run `git fetch --unshallow` in it."
        )
    # To read a blob that it lacks, git would fetch it and write it into the user's clone.
    if re.search(r"^(extensions\.partialclone=|remote\..*\.promisor=true)", git.text("config", "--list"), re.M):
        raise FaultcastError(
            f"{source.location} is a partial clone, which lacks old files. Give the address that it was cloned from, "
            "or a clone made without --filter."
        )
    return git


def forge_names(git: Git, source: Repository) -> list[str]:
    """Return the repository's names as OWNER/NAME, from its address or from those of its remotes."""
    addresses = re.findall(r"^remote\..*\.url=(.*)", git.text("config", "--list"), re.MULTILINE)
    remote = (
        each.lower().rstrip("/").removesuffix(".git") for each in (source.location, *addresses) if is_remote(each)
    )
    return sorted({"/".join(re.split("[/:]", each)[-2:]) for each in remote if not each.startswith("file:")})


def open_local(path: Path) -> Git:
    """Return the repository whose top is this folder."""
    try:
        return Git(Path(Git(path).text("rev-parse", "--absolute-git-dir")))
    except GitError as error:
        if re.search("dubious ownership|unsafe repository|safe\\.directory", str(error)):
            raise FaultcastError(
                f"{path} belongs to another user, so git will not read it. If you trust it, run "
                f"`git config --global --add safe.directory {shlex.quote(str(path))}`."
            ) from None
        hint = " For CVS, give the repository's own ,v files and not a checkout." if (path / "CVS").is_dir() else ""
        raise FaultcastError(f"{path} is not the top of a git repository ({error}).{hint}") from None


def remote_refs(address: str, source: Source, context: Context) -> str:
    """Return the remote's HEAD, branches and tags, as `ls-remote` prints them."""
    if not _ADDRESS.fullmatch(address):
        raise UsageError(f"{address!r} is not a repository's address: use https, http, ssh, git or file, or a path.")
    words = ("ls-remote", "--symref", "--", address, "HEAD", "refs/heads/*", "refs/tags/*")
    return _over_network(Git(Path("/")), source, context, *words)


def mirror(address: str, source: Source, context: Context, refresh: bool = True) -> Git:
    """Return a remote repository's mirror in the cache, fetched again if its refs have moved."""
    git = Git(cache_folder(context, address))
    marker = fetched_marker(git.folder)
    with locks.exclusive(git.folder.with_suffix(".lock")):
        if marker.exists() and not refresh:
            return git
        refs = remote_refs(address, source, context)
        if marker.exists() and marker.read_text() == refs:
            return git
        context.note(f"fetching {address}")
        git.folder.mkdir(exist_ok=True)
        # Under our lock, any of git's own is left over from a killed run.
        for stale in (*git.folder.glob("*.lock"), *git.folder.glob("refs/**/*.lock")):
            stale.unlink()
        is_sha256 = bool(re.search(r"^[0-9a-f]{64}\t", refs, re.MULTILINE))
        if (git.folder / "config").exists() and is_sha256 != ("sha256" in (git.folder / "config").read_text()):
            shutil.rmtree(git.folder)
            git.folder.mkdir()
        git.run("init", "--quiet", "--bare", f"--object-format={'sha256' if is_sha256 else 'sha1'}")
        wanted = (f"+refs/{kind}/*:refs/{kind}/*" for kind in ("heads", "tags", "replace"))
        _over_network(
            git,
            source,
            context,
            "fetch",
            "--quiet",
            "--prune",
            "--update-shallow",
            "--no-write-fetch-head",
            "--",
            address,
            *wanted,
        )
        if head := re.match(r"ref: (refs/heads/\S+)", refs):
            git.run("symbolic-ref", "HEAD", head[1])
        marker.write_text(refs)
    return git


def cache_folder(context: Context, location: str) -> Path:
    """Return where a location's mirror or conversion is kept."""
    assert context.cache
    return context.cache / "git" / f"{hashlib.sha256(f'{context.salt} {location}'.encode()).hexdigest()[:20]}.git"


def fetched_marker(mirror_folder: Path) -> Path:
    """Return the file that a mirror has once it has been fetched whole."""
    return mirror_folder / "faultcast-fetched"


def _over_network(git: Git, source: Source, context: Context, *words: str) -> str:
    """Run a command with git's own logins, and if those are not enough, with the site's token."""
    try:
        try:
            return git.text(*words)
        except GitError as error:
            if not (_LOGIN_FAILURE.search(str(error)) and (variables := _token_login(source, context))):
                raise
            return replace(git, variables=variables).text(*words)
    except GitError as error:
        raise (TransientError if _TRANSIENT_FAILURE.search(str(error)) else GitError)(str(error)) from None


def _token_login(source: Source, context: Context) -> dict[str, str]:
    """Return the variables that have git give a site's token to that site alone, and store it nowhere."""
    address = source.location
    if not address.startswith(("http://", "https://")) or not (token := source_token(source, context)):
        return {}
    return {
        "FAULTCAST_GIT_TOKEN": token,
        "GIT_CONFIG_COUNT": "2",
        # An empty helper clears the user's own, which would save the token.
        "GIT_CONFIG_KEY_0": "credential.helper",
        "GIT_CONFIG_VALUE_0": "",
        "GIT_CONFIG_KEY_1": f"credential.{Origin.of(address)}.helper",
        "GIT_CONFIG_VALUE_1": '!f() { printf "username=oauth2\\npassword=%s\\n" "$FAULTCAST_GIT_TOKEN"; }; f',
    }
