"""A full-text index of the documents under some folders, in one SQLite file."""

import os
import re
import sqlite3
import stat
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

SUFFIXES = {".md", ".txt", ".rst", ".adoc", ".org"}
MAX_FILE_SIZE = 4 << 20
MAX_HITS = 20
SCHEMA = """
    PRAGMA journal_mode = WAL;
    CREATE TABLE IF NOT EXISTS folders (path TEXT PRIMARY KEY);
    CREATE TABLE IF NOT EXISTS files (id INTEGER PRIMARY KEY, path TEXT UNIQUE, stamp TEXT);
    CREATE VIRTUAL TABLE IF NOT EXISTS texts USING fts5(body, tokenize = 'porter unicode61');
"""


def skip(reason: object) -> None:
    print(f"skipped: {reason}", file=sys.stderr)  # `gce pkg logs docsearch` shows it


def documents(folder: str) -> Iterator[tuple[str, str]]:
    """Yield the path of each document, and a stamp that changes when it does."""
    for parent, folders, names in os.walk(folder, onerror=skip):
        folders[:] = [f for f in folders if f[0] != "." and f != "node_modules"]
        for path in (Path(parent, name) for name in names if name[0] != "."):
            if path.suffix.lower() not in SUFFIXES:
                continue
            try:
                str(path).encode()  # SQLite holds only names that are Unicode
                info = path.lstat()
            except (OSError, UnicodeError) as error:
                skip(f"{path!r}: {error}")
                continue
            if info.st_size > MAX_FILE_SIZE:
                skip(f"{path} is too large")
            elif stat.S_ISREG(info.st_mode):
                yield str(path), f"{info.st_mtime_ns} {info.st_size}"


class Index:
    """Any thread may use it. Searches go on during a refresh."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.writing = threading.Lock()
        with self.transaction() as db:
            db.executescript(SCHEMA)

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self.file)) as db, db:
            yield db

    def folders(self) -> list[str]:
        with self.transaction() as db:
            return [path for (path,) in db.execute("SELECT path FROM folders ORDER BY path")]

    def add(self, folder: Path) -> None:
        with self.writing, self.transaction() as db:
            db.execute("INSERT OR IGNORE INTO folders VALUES (?)", (str(folder),))

    def forget(self, folder: Path) -> bool:
        """Return whether the folder was known."""
        with self.writing, self.transaction() as db:
            return db.execute("DELETE FROM folders WHERE path = ?", (str(folder),)).rowcount > 0

    def refresh(self, progress: Callable[[int], None] = lambda _: None) -> int:
        """Catch up with the folders, and return how many files had to be read."""
        with self.writing, self.transaction() as db:
            now = {path: stamp for folder in self.folders() for path, stamp in documents(folder)}
            for key, path, stamp in db.execute("SELECT id, path, stamp FROM files").fetchall():
                if now.get(path) == stamp:
                    del now[path]
                else:
                    db.execute("DELETE FROM files WHERE id = ?", (key,))
                    db.execute("DELETE FROM texts WHERE rowid = ?", (key,))
            read, told = 0, 0
            for done, (path, stamp) in enumerate(now.items()):
                if (percent := 100 * done // len(now)) > told:
                    progress(told := percent)
                try:
                    body = Path(path).read_text("utf-8-sig", "replace")
                except OSError as error:
                    skip(error)
                    continue
                key = db.execute("INSERT INTO files VALUES (NULL, ?, ?)", (path, stamp)).lastrowid
                db.execute("INSERT INTO texts (rowid, body) VALUES (?, ?)", (key, body))
                read += 1
            return read

    def search(self, query: str) -> list[dict[str, str]]:
        """Return the files that hold every word of the query, best first."""
        words = " ".join(f'"{word}"' for word in re.findall(r"\w+", query))  # quoted, none is an operator
        if not words:
            raise ValueError("q: give a word to look for")
        with self.transaction() as db:
            hits = db.execute(
                """SELECT path, snippet(texts, 0, '', '', '…', 24) FROM texts JOIN files ON id = texts.rowid
                   WHERE texts MATCH ? ORDER BY rank LIMIT ?""",
                (words, MAX_HITS),
            )
            return [{"path": path, "excerpt": excerpt} for path, excerpt in hits]
