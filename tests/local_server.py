"""Servers on loopback for the desk to call: a web server and a proxy."""

import select
import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


@contextmanager
def serving(answer, tls=None):
    """A web server on loopback. `answer` turns a request into a status, headers and a body.

    If it writes its own answer, it returns None.
    """

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if (answered := answer(self)) is None:
                return
            status, headers, body = answered
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST = do_CONNECT = respond

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def tunnelling(to):
    """A proxy that joins every CONNECT to one local server. Gives its URL, and its requests."""
    requests = []

    def join(request):
        requests.append(request)
        near = request.connection
        with socket.create_connection(("127.0.0.1", port_of(to))) as far, suppress(OSError):
            near.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            while ready := select.select([near, far], [], [], 30)[0]:
                if not (piece := ready[0].recv(2**16)):
                    return
                (far if ready[0] is near else near).sendall(piece)

    with serving(join) as url:
        yield url, requests


def port_of(url):
    return int(url.rpartition(":")[2])


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def self_signed(folder, name):
    """Makes `certificate.pem` and `key.pem` for a host's name, and gives a server's context."""
    if not shutil.which("openssl"):
        pytest.skip("This needs openssl to make a certificate.")
    line = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    line += f" -keyout key.pem -out certificate.pem -subj /CN={name}"
    line += f" -addext subjectAltName=DNS:{name}"
    subprocess.run(line.split(), cwd=folder, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "certificate.pem", folder / "key.pem")
    return context
