"""Returns the edits that line up Markdown tables. gce starts it as main.py PORT OID, with the input on stdin."""

import json
import re
import sys
from contextlib import closing
from http.client import HTTPConnection

from tables import find_tables, lay_out

LINE_END = re.compile(r"\r\n|\r|\n")
MAX_REPORTS = 100
USAGE = """give it a document: gce pkg run --input '{"text": "..."}' mdtables"""


def post(path: str, body: dict[str, object]) -> None:
    """Post to gce, and exit with its reason if it refuses."""
    port, oid = sys.argv[1:3]
    with closing(HTTPConnection("127.0.0.1", int(port))) as gce:
        gce.request("POST", path, json.dumps(body), {"oid": oid})
        reply = gce.getresponse()
        if reply.status != 200:
            sys.exit(f"gce refused {path}: {reply.status} {reply.read().decode()}")


def range_of(table: range, lines: list[str]) -> dict[str, object]:
    """Return where a table stands. Editors count characters in UTF-16."""
    last = table[-1]
    length = len(lines[last].encode("utf-16-le", "surrogatepass")) // 2
    return {"start": {"line": table.start, "character": 0}, "end": {"line": last, "character": length}}


def edits_for(text: str, compact: bool) -> list[dict[str, object]]:
    """Return an edit for each table that changes, and report progress on the way."""
    lines = LINE_END.split(text)
    line_end = "\r\n" if "\r\n" in text else "\n"
    tables = list(find_tables(lines))
    tables_per_report = len(tables) // MAX_REPORTS + 1
    edits: list[dict[str, object]] = []
    for done, table in enumerate(tables, start=1):
        old = lines[table.start : table.stop]
        new = lay_out(old, compact)
        if new != old:
            edits.append({"range": range_of(table, lines), "newText": line_end.join(new)})
        if done % tables_per_report == 0 or done == len(tables):
            post("/epkg/progress", {"message": "Lining up tables", "done": done, "total": len(tables)})
    return edits


def read_input() -> dict[str, object]:
    """Return the object on stdin, or an empty one. gce checks an input, but not what a user pipes in."""
    try:
        request = json.loads(b"" if sys.stdin.isatty() else sys.stdin.buffer.read())
    except ValueError:
        return {}
    return request if isinstance(request, dict) else {}


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit("start this package with `gce pkg run`")
    request = read_input()
    text = request.get("text")
    if not isinstance(text, str):
        post("/epkg/response", {"ack": False, "hasData": False, "message": USAGE})
        return
    edits = edits_for(text, compact=request.get("compact") is True)
    post("/epkg/response", {"ack": True, "result": {"edits": edits}})


if __name__ == "__main__":
    main()
