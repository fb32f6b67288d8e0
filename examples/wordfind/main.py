"""Finds a word in the files under a folder. gce starts it as: main.py PORT OID ARG..."""

import argparse
import json
import os
import re
import sys
from collections.abc import Iterator
from http.client import HTTPConnection
from itertools import islice
from pathlib import Path
from typing import NoReturn

MAX_MATCHES = 500
MAX_FILE_MIB = 16
EXCERPT_LENGTH = 200
SKIPPED_FOLDERS = {"node_modules", "__pycache__"}
USAGE = "usage: wordfind [-i] WORD [FOLDER]"


class UsageError(Exception):
    """The arguments make no sense."""


class Parser(argparse.ArgumentParser):
    """Raises instead of exiting, so that the reason reaches the user through gce."""

    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


def files_under(folder: Path, skipped: list[str]) -> Iterator[Path]:
    """Yield the regular files in order, less hidden ones and links."""

    def unreadable(error: OSError) -> None:
        skipped.append(f"{error.filename}: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=unreadable):
        folders[:] = sorted(f for f in folders if f[0] != "." and f not in SKIPPED_FOLDERS)
        for name in sorted(names):
            path = Path(parent, name)
            if name[0] != "." and os.path.isfile(path) and not os.path.islink(path):
                yield path


def read_text(path: Path) -> str:
    """Return the text of a UTF-8 or UTF-16 file, or nothing for a binary one."""
    if path.stat().st_size > MAX_FILE_MIB << 20:
        raise OSError(0, f"larger than {MAX_FILE_MIB} MiB")
    data = path.read_bytes()
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", "replace")
    return "" if b"\0" in data else data.decode("utf-8-sig", "replace")


def matches(pattern: re.Pattern[str], folder: Path, skipped: list[str]) -> Iterator[str]:
    """Yield "file:line: text" for each matching line, noting unread files in skipped."""
    for path in files_under(folder, skipped):
        try:
            text = read_text(path)
        except OSError as error:
            skipped.append(f"{path}: {error.strerror}")
            continue
        for number, line in enumerate(text.split("\n"), start=1):
            if match := pattern.search(line):
                start = max(0, min(match.start() - EXCERPT_LENGTH // 2, len(line) - EXCERPT_LENGTH))
                yield f"{path}:{number}: {line[start : start + EXCERPT_LENGTH].strip()}"


def search(args: list[str]) -> dict[str, object]:
    """Return the response to the user's arguments."""
    if args in (["-h"], ["--help"]):
        return {"ack": True, "hasData": False, "message": USAGE}
    parser = Parser(add_help=False)
    parser.add_argument("-i", "--ignore-case", action="store_true")
    parser.add_argument("word", metavar="WORD")
    parser.add_argument("folder", nargs="?", type=Path, default=Path())
    options = parser.parse_args(args)
    if not options.word.strip():
        raise UsageError("the word is empty")
    if not os.path.isdir(options.folder):
        raise UsageError(f"{options.folder} is not a folder")

    flags = re.IGNORECASE if options.ignore_case else 0
    pattern = re.compile(rf"(?<!\w){re.escape(options.word)}(?!\w)", flags)
    skipped: list[str] = []
    lines = list(islice(matches(pattern, options.folder, skipped), MAX_MATCHES + 1))
    colour = "green" if lines else "orange"
    if len(lines) > MAX_MATCHES:
        lines[-1] = f"(stopped after {MAX_MATCHES} lines)"
    lines = lines or [f'no file holds the word "{options.word}"']
    lines += [f"(skipped {reason})" for reason in skipped[:MAX_MATCHES]]
    uitext = {"col": colour, "content": "\n".join(lines)}
    return {"ack": True, "hasData": True, "data": {"type": "uitext", "uitext": uitext}}


def respond(port: str, oid: str, response: dict[str, object]) -> None:
    """Post the response to gce, and exit with its reason if it refuses."""
    gce = HTTPConnection("127.0.0.1", int(port))
    headers = {"Content-Type": "application/json", "oid": oid}
    gce.request("POST", "/epkg/response", json.dumps(response), headers)
    reply = gce.getresponse()
    if reply.status != 200:
        sys.exit(f"gce refused the response: {reply.status} {reply.read().decode()}")


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit("start this package with `gce pkg run`")
    port, oid, *args = sys.argv[1:]
    try:
        response = search(args)
    except UsageError as error:
        response = {"ack": False, "hasData": False, "message": f"{error}; {USAGE}"}
    respond(port, oid, response)


if __name__ == "__main__":
    main()
