"""A web server on loopback that can misbehave."""

import gzip
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body, fault = self.server.files.get(self.path), self.server.faults.pop(0) if self.server.faults else None
        if fault in ("drop", "stall"):
            time.sleep(0.6 * (fault == "stall"))
            return None
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            return self.end_headers()
        if isinstance(body, int):
            return self.send_error(body)
        if body is None or isinstance(fault, int):
            return self.send_error(fault or 404)
        body = {"html": b"<html>Back soon</html>", "gzip twice": gzip.compress(body)}.get(fault, body)
        self.send_response(200)
        if fault in ("encoded", "gzip twice"):
            self.send_header("Content-Encoding", "gzip")
        if fault != "silent cut":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[: len(body) // 2] if fault in ("cut", "silent cut") else body)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(files, faults=()):
    """Serve `files` by path. A number in a file's place is its status. Each request uses up the next of `faults`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.faults, server.requests = files, list(faults), []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
