"""The desk beside what operators put around it: Caddy, PgBouncer and Redis with TLS."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from urllib.parse import quote, urlsplit

import kombu
import pytest
import urllib3
import yaml

from config import server_urls
from core.storage.cache import ForgivingRedisCache
from tests.local_server import free_port, self_signed
from tests.running import ROOT, command
from tests.servers.fleet import eventually
from tests.servers.market import both_classes


def program(name):
    if not (found := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip(f"This needs {name}, from the Debian package of that name.")
    return found


@contextmanager
def listening(port, *line, folder):
    def is_open():
        assert process.poll() is None, (folder / "server.log").read_text()
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True
        return False

    environment = {"HOME": str(folder), "XDG_DATA_HOME": str(folder)}
    with (folder / "server.log").open("w") as log:
        process = subprocess.Popen(line, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        eventually(is_open)
        yield
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def caddy(servers, tmp_path):
    """The address of a Caddy in front of the web server, as in compose.yaml but without TLS."""
    port = free_port()
    (tmp_path / "Caddyfile").write_text(
        "{\n admin off\n auto_https off\n}\n"
        f"http://127.0.0.1:{port} {{\n bind 127.0.0.1\n reverse_proxy 127.0.0.1:{servers.port} {{\n"
        "  header_up X-Forwarded-Proto https\n }\n}\n"
    )
    with listening(port, program("caddy"), "run", "--config", "Caddyfile", folder=tmp_path):
        yield f"http://127.0.0.1:{port}"


def test_a_chunked_request_is_read_whole_directly_and_through_caddy(servers, caddy):
    body = json.dumps(both_classes("chunked", 1)).encode()
    headers = {"Authorization": f"Token {servers.tokens['C2']}", "X-Forwarded-Proto": "https"}
    headers["Content-Type"] = "application/json"

    def what_if(server, body):
        url = f"{server}/api/v1/what-if/"
        return urllib3.request("POST", url, body=body, headers=headers, retries=False, timeout=60)

    whole = what_if(caddy, body)
    assert whole.status == 200
    for server in (caddy, f"http://127.0.0.1:{servers.port}"):
        chunked = what_if(server, iter([body[:9], body[9:]]))
        assert chunked.json() | {"received": ""} == whole.json() | {"received": ""}
    assert what_if(caddy, iter([b" " * 10**6] * 11)).status == 413


def test_a_chunked_request_that_breaks_off_is_refused(servers):
    with socket.create_connection(("127.0.0.1", servers.port), 60) as line:
        line.sendall(b"POST /api/v1/what-if/ HTTP/1.1\r\nHost: localhost\r\n")
        line.sendall(b"Transfer-Encoding: chunked\r\n\r\n9\r\n{}")
        line.shutdown(socket.SHUT_WR)
        assert line.recv(100).startswith(b"HTTP/1.1 400 ")


def test_the_web_server_leaves_it_to_the_proxy_to_close_an_idle_connection(servers):
    """Its default is to close one after 2 seconds, and a bid sent just then got a 502."""
    line = HTTPConnection("127.0.0.1", servers.port, timeout=60)
    statuses = []
    for pause in (3.5, 0):
        line.request("GET", "/healthz", headers={"Host": "web:8000"})
        with line.getresponse() as answer:
            statuses.append((answer.status, answer.will_close, bool(answer.read())))
        time.sleep(pause)
    line.close()
    assert statuses == [(200, False, True)] * 2


def test_composes_caddy_serves_each_name_and_dot_env_can_set_the_rest(tmp_path):
    line = [program("caddy"), "adapt", "--config", ROOT / "config/Caddyfile"]
    environment = {"DESK_HOST": "a.example, b.example", "HOME": str(tmp_path)}
    adapted = json.loads(subprocess.check_output(line, env=environment))
    (route,) = adapted["apps"]["http"]["servers"]["srv0"]["routes"]
    assert route["match"] == [{"host": ["a.example", "b.example"]}]

    fixed = yaml.safe_load((ROOT / "compose.yaml").read_text())["x-desk"]["environment"]
    assert [name for name, value in fixed.items() if f"${{{name}:" not in value] == ["PGPASSWORD"]


def test_the_desk_works_through_a_default_pgbouncer(servers, tmp_path):
    direct, port = urlsplit(servers.environment["DATABASE_URL"]), free_port()
    sign_in = f"user={direct.username}" + f" password={direct.password}" * bool(direct.password)
    (tmp_path / "pgbouncer.ini").write_text(
        f"[databases]\n* = host={direct.hostname} port={direct.port or 5432} {sign_in}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
        "unix_socket_dir =\nauth_type = any\n"
    )
    as_user = ["--user", "nobody"] if os.geteuid() == 0 else []  # It will not run as root.
    pooled = {"DATABASE_URL": f"postgres://{direct.username}@127.0.0.1:{port}{direct.path}"}

    with listening(port, program("pgbouncer"), *as_user, "pgbouncer.ini", folder=tmp_path):
        told = command(servers.environment | pooled, "run_job", "outbox")

    assert told.endswith(" sent, 0 not.\n")


def test_a_databases_own_settings_do_not_displace_those_that_the_desk_needs(servers):
    given = "-c search_path=public -c tcp_keepalives_interval=7 -c DateStyle=German"
    given += " -c default_transaction_isolation=serializable"
    url = urlsplit(servers.environment["DATABASE_URL"])._replace(query=f"options={quote(given)}")
    expected = {
        "search_path": "public",
        "tcp_keepalives_idle": "15",
        "tcp_keepalives_interval": "7",
        "DateStyle": "ISO, DMY",
        "transaction_isolation": "read committed",
    }
    code = (
        "from django.db import connection; cursor = connection.cursor()\n"
        f"for name in {list(expected)}: cursor.execute('SHOW ' + name); print(*cursor.fetchone())"
    )
    environment = servers.environment | {"DATABASE_URL": url.geturl()}
    told = command(environment, "shell", "--no-imports", "-c", code)
    assert told.splitlines() == list(expected.values())


def test_a_worker_takes_a_job_from_a_machine_whose_clock_is_behind(fleet):
    fleet.kill("beat")  # So that only this message can start it.
    job = fleet.python(
        "import time, time_machine; from core.jobs.queue import enqueue\n"
        "with time_machine.travel(time.time() - 600): print(enqueue('deadlines').pk)"
    )
    try:
        assert fleet.ending_of(int(job), 30) == ("done", 1)
    finally:
        fleet.serve("beat")


def who_connects(url):
    """Whether the cache does, and whether the broker does."""
    urls = server_urls.redis(url)
    cache = ForgivingRedisCache(urls.cache, {})
    cache.set("key", True)
    try:
        with kombu.Connection(urls.broker) as broker:
            broker.ensure_connection(max_retries=0)
    except kombu.exceptions.OperationalError:
        return cache.get("key", False), False
    return cache.get("key", False), True


def test_the_broker_and_the_cache_agree_on_every_form_of_redis_url(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("redis"), free_port()
    self_signed(folder, "localhost")
    line = [program("redis-server"), "--bind", "127.0.0.1", "--port", "0", "--save", ""]
    line += f"--tls-port {port} --tls-cert-file certificate.pem --tls-key-file key.pem".split()
    line += ["--tls-auth-clients", "no", "--unixsocket", "s", "--requirepass", "a,b;c"]
    named, numbered = (f"rediss://:a,b;c@{host}:{port}/1" for host in ("localhost", "127.0.0.1"))
    trusting = f"?ssl_ca_certs={folder}/certificate.pem"
    connects = {
        named: False,
        named + trusting: True,
        numbered + trusting: False,
        f"{numbered}{trusting}&ssl_check_hostname=false": True,
        f"{named}?ssl_cert_reqs=CERT_NONE": True,
        f"{named}?ssl_cert_reqs=none": True,
        f"redis+socket://:a,b;c@{folder}/s?virtual_host=2": True,
        f"unix://:a,b;c@{folder}/s?db=2": True,
    }

    with listening(port, *line, folder=folder):
        found = {url: who_connects(url) for url in connects}

    assert found == {url: (both, both) for url, both in connects.items()}
