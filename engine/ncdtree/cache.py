"""The folder for what is slow to make and safe to lose. Any number of ranks may write at once, and no fault counts."""

import contextlib
import functools
import hashlib
import os
import tempfile
import uuid
from pathlib import Path

_DIGEST = 32  # bytes of SHA-256, which lead each file


def write_cached(path: Path, data: bytes) -> None:
    """Write a file of the cache, if there is room."""
    partial = path.with_name(f".{uuid.uuid4().hex}")
    try:
        partial.write_bytes(hashlib.sha256(data).digest() + data)
        partial.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            partial.unlink()


def read_cached(path: Path) -> bytes | None:
    """Return a file of the cache, or None unless it is there and whole."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    return data[_DIGEST:] if hashlib.sha256(data[_DIGEST:]).digest() == data[:_DIGEST] else None


@functools.cache
def source_digest() -> str:
    """Name this very code. What the cache holds may depend on a constant or a helper in any module."""
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        digest.update(hashlib.sha256(bytes(path.relative_to(package)) + b"\0" + path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def usable_folder(name: str) -> Path | None:
    """Return the first usable folder of this name, or None if nothing can be written."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # never raises
    candidates = [
        os.environ.get("NCDTREE_CACHE"),
        os.environ.get("NUMBA_CACHE_DIR"),
        f"{home}/ncdtree" if not home.startswith("~") else None,
    ]
    for base in filter(None, candidates):
        if _writable(Path(base, name)):
            return Path(base, name)
    try:
        private = Path(tempfile.gettempdir(), f"ncdtree-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code: never load it from a folder that another user made.
        if private.lstat().st_uid == os.getuid() and _writable(private / name):
            return private / name
    except OSError:
        pass
    return None


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
