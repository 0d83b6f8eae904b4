"""A web server on loopback, which counts what it is asked for and can misbehave."""

import re
import threading
import zlib
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        server, path = self.server, self.server.folder / unquote(urlsplit(self.path).path)[1:]
        server.asked.append(self.path)
        if server.status or not path.is_file():
            return self.send_error(server.status or 404)
        data = path.read_bytes()
        wanted = re.fullmatch(r"bytes=(\d*)-(\d*)", self.headers.get("Range", ""))
        start, stop = 0, len(data)
        if wanted and server.gives_ranges:
            start = int(wanted[1]) if wanted[1] else max(stop - int(wanted[2]), 0)
            stop = min(int(wanted[2]) + 1, stop) if wanted[1] else stop
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {start}-{stop - 1}/{len(data)}")
        else:
            self.send_response(200)
        self.send_header("Content-Length", str(stop - start))
        self.send_header("ETag", f'"{zlib.crc32(data)}"')
        self.end_headers()
        if server.drops(len(server.asked)):
            stop = (start + stop) // 2
        server.sent += stop - start
        return self.wfile.write(data[start:stop])


class _Server(ThreadingHTTPServer):
    gives_ranges, status, sent = True, None, 0

    def drops(self, request):
        """Tell whether the connection breaks in the middle of this answer, counted from 1."""
        return False

    def handle_error(self, *_):
        """Ignore errors, since a client may hang up."""

    def url(self, name, user=""):
        return f"http://{user}127.0.0.1:{self.server_port}/{name}"


@contextmanager
def serving(folder):
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.folder, server.asked = Path(folder).absolute(), []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
