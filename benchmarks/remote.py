"""Count the requests and bytes that commands need from a web server, which runs on loopback."""

import argparse
import contextlib
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

PIECE_BYTES = 1 << 16
sent: list[int] = []  # by each answer


class Ranges(BaseHTTPRequestHandler):
    """Serves the current folder. samtools asks for open ranges, and hangs up when it has enough."""

    def log_message(self, *_: object) -> None:
        pass

    def do_GET(self) -> None:
        number, path = len(sent), Path(self.path.lstrip("/"))
        sent.append(0)
        if not path.is_file():
            self.send_error(404)
            return
        size, wanted = (
            path.stat().st_size,
            re.match(r"bytes=(\d*)-(\d*)", self.headers["Range"] or ""),
        )
        first, last = wanted.groups() if wanted else ("0", "")
        start = int(first) if first else max(size - int(last), 0)
        stop = min(int(last) + 1, size) if first and last else size
        self.send_response(206 if wanted else 200)
        self.send_header("Content-Range", f"bytes {start}-{stop - 1}/{size}")
        self.send_header("Content-Length", str(stop - start))
        self.end_headers()
        with path.open("rb") as file, contextlib.suppress(ConnectionError):
            file.seek(start)
            for position in range(start, stop, PIECE_BYTES):
                sent[number] += self.wfile.write(file.read(min(PIECE_BYTES, stop - position)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "commands",
        nargs="+",
        help="such as 'dnazip list @/a.dnz', where @ stands for the URL of the current folder",
    )
    commands = parser.parse_args().commands
    with ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for command in commands:
            words = command.replace("@", f"http://127.0.0.1:{server.server_port}").split()
            words[:1] = [sys.executable, "-m", "dnazip"] if words[0] == "dnazip" else words[:1]
            sent.clear()
            with TemporaryDirectory() as empty:  # where samtools finds no index from before
                subprocess.run(words, stdout=subprocess.DEVNULL, check=True, cwd=empty)
            print(f"{len(sent):6,} requests {sum(sent):14,} bytes  {command}", flush=True)
        server.shutdown()


if __name__ == "__main__":
    main()
