"""A stand-in for the publishers' servers, on 127.0.0.1, and a way to run the command in process."""

import hashlib
import io
import threading
import zipfile
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from typer.testing import CliRunner

from brsam.cli import app


def command(*arguments):
    """What it printed. An error is raised as it is."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name) if isinstance(name, str) else name, data)
    return content.getvalue()


def apache_index(folder, names):
    """With its links for sorting and to the parent, and long names cut short."""
    rows = "".join(
        f'<tr><td><img src="/icons/unknown.gif" alt="[   ]"></td><td><a href="{name}">'
        f"{name[:20]}..&gt;</a></td><td>2024-01-02 10:00</td><td>1.2M</td></tr>\n"
        for name in names
    )
    return (
        f'<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 3.2 Final//EN"><title>Index of /{folder}</title>'
        '<table><tr><th><a href="?C=N;O=D">Name</a></th><th><a href="?C=M;O=A">Date</a></th></tr>'
        f'<tr><td><a href="/">Parent Directory</a></td></tr>{rows}</table>'
    ).encode()


class Handler(BaseHTTPRequestHandler):
    """`server.faults[path]` lists what goes wrong with the next requests for that path."""

    def do_GET(self):
        server, path = self.server, self.path[1:]
        server.asked.append((path, self.headers.get("Range")))
        fault = server.faults[path].pop(0) if server.faults[path] else None
        if callable(fault):
            fault = fault()
        inside = {
            "".join(p[len(path) :].partition("/")[:2]) for p in server.files if p.startswith(path)
        }
        listing = apache_index(path, sorted(inside)) if inside and path.endswith("/") else None
        body = server.files.get(path, listing)
        if "brsam" not in self.headers.get("User-Agent", ""):
            fault = 403
        if isinstance(fault, int) or body is None:
            return self.send_error(fault or 404)
        if fault == "silence":
            return None
        tag, start = f'"{hashlib.sha256(body).hexdigest()}"', 0
        if self.headers.get("Range") and self.headers.get("If-Range") == tag:
            start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
        self.send_response(206 if start else 200)
        self.send_header("ETag", tag)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        if fault != "cut unannounced":
            self.send_header("Content-Length", str(len(body) - start))
        self.end_headers()
        self.wfile.write(body[start : (start + len(body)) // 2 if fault else None])

    def log_message(self, *arguments):
        pass


@contextmanager
def publisher():
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.files, server.faults, server.asked = {}, defaultdict(list), []
    server.address = f"http://127.0.0.1:{server.server_port}"
    thread = threading.Thread(target=server.serve_forever, args=[0.01])
    thread.start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
        thread.join()
