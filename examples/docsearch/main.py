"""An app that searches documents. `gce serve` starts it, with its settings in the environment."""

import hmac
import json
import os
import sqlite3
import sys
import threading
from base64 import b64decode, b64encode
from contextlib import closing
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from index import Index

INFO = 1
MAX_BODY_SIZE = 64 << 10


def call_gce(method: str, path: str, body: dict[str, object]) -> None:
    headers = {
        "Content-Type": "application/json",
        "EX-APP-ID": os.environ["APP_ID"],
        "AUTHORIZATION-APP-API": b64encode(f":{os.environ['APP_SECRET']}".encode()).decode(),
    }
    with closing(HTTPConnection(urlsplit(os.environ["NEXTCLOUD_URL"]).netloc, timeout=30)) as gce:
        gce.request(method, "/ocs/v1.php/apps/app_api" + path, json.dumps(body), headers)
        reply = gce.getresponse()
        if reply.status != 200:
            raise OSError(f"gce refused {path}: {reply.read().decode()}")


def report(progress: int, error: str = "") -> None:
    call_gce("PUT", "/ex-app/status", {"progress": progress, "error": error})


def initialize(index: Index) -> None:
    """Catch up with what has changed while the app was down. gce enables it at 100."""
    try:
        read = index.refresh(report)
        call_gce("POST", "/api/v1/log", {"level": INFO, "message": f"read {read} new or changed files"})
    except (OSError, sqlite3.Error) as error:
        report(0, f"cannot refresh the index: {error}")
    else:
        report(100)


class Handler(BaseHTTPRequestHandler):
    index: Index
    timeout = 30

    def respond(self) -> None:
        try:
            status, value = self.route()
        except ValueError as error:
            status, value = 400, {"error": str(error)}
        body = json.dumps(value).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = do_PUT = do_DELETE = respond

    def route(self) -> tuple[int, object]:
        address = urlsplit(self.path)
        route = f"{self.command} {address.path}"
        if route == "GET /heartbeat":
            return 200, {"status": "ok"}
        if not self.is_from_gce():  # every program on this machine can reach the port
            return 401, {"error": "call this app through gce, at /apps/docsearch/"}
        if route == "POST /init":
            threading.Thread(target=initialize, args=(self.index,), daemon=True).start()
            return 200, {}
        if route == "PUT /enabled":
            return 200, {"error": ""}
        if route == "GET /search":
            return 200, self.index.search(" ".join(parse_qs(address.query).get("q", [])))
        if route == "GET /folders":
            return 200, self.index.folders()
        if route == "PUT /folders":
            if not os.path.isdir(folder := self.folder()):
                raise ValueError(f"path: {folder} is not a folder")
            self.index.add(folder)
        elif route == "DELETE /folders":
            if not self.index.forget(folder := self.folder()):
                return 404, {"error": f"{folder} is not among the folders"}
        elif route != "POST /refresh":
            return 404, {"error": f"there is no {route}; see `gce pkg man docsearch`"}
        return 200, {"read": self.index.refresh()}

    def is_from_gce(self) -> bool:
        _user, _, secret = b64decode(self.headers.get("AUTHORIZATION-APP-API", "")).partition(b":")
        return hmac.compare_digest(secret, os.environ["APP_SECRET"].encode())

    def folder(self) -> Path:
        size = int(self.headers.get("Content-Length", 0))
        body = json.loads(self.rfile.read(size)) if 0 < size <= MAX_BODY_SIZE else None
        path = body.get("path") if isinstance(body, dict) else None
        if not isinstance(path, str) or not os.path.isabs(path):
            raise ValueError('send {"path": ...} with the full path of a folder')
        return Path(path).resolve()

    def log_request(self, code: object = "-", size: object = "-") -> None:
        """Keep heartbeats, and what users search for, out of the log."""


def main() -> None:
    if "APP_SECRET" not in os.environ:
        sys.exit("start this app with `gce pkg enable docsearch`")
    Handler.index = Index(Path(os.environ["APP_PERSISTENT_STORAGE"], "index.db"))
    ThreadingHTTPServer((os.environ["APP_HOST"], int(os.environ["APP_PORT"])), Handler).serve_forever()


if __name__ == "__main__":
    main()
