import http.client
import json
import shutil
from urllib.parse import urlencode, urlsplit

import pytest

import ncdtree
from tests import make
from tests.running import run_here

ODD = {"5": "I'm Not In Love", "6": '=Take, "On" Me', "7": "Żółć <b>&amp;", "8": "-v Prélude in C♯"}
GROUPS = {"5": "R.E.M_", "6": "a-ha", "7": "ABBA", "8": "ABBA", "9": "Black Sabbath"}


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A job of songs with versions and a medley, which names no file of decisions."""
    folder = tmp_path_factory.mktemp("served")
    make.with_versions(folder / "music")
    for name, group in GROUPS.items():
        (folder / "music" / group).mkdir(exist_ok=True)
        (folder / f"music/train/{name}.mid").rename(folder / "music" / group / f"{ODD.get(name, name)}.mid")
    job = make.job(folder, {"paths": str(folder / "music"), "encoding": "style"}, search={"max_rounds": 1})
    run_here(job)
    return job


@pytest.fixture
def result(finished, tmp_path):
    """A copy of its result, with a job of its own."""
    shutil.copy(finished, tmp_path)
    return shutil.copytree(finished.parent / "out", tmp_path / "out") / "result.h5"


@pytest.fixture
def server(result):
    before = result.read_bytes()
    with ncdtree.serve(result) as server:
        yield server
    assert result.read_bytes() == before


class Client:
    """Asks a server that the test has started."""

    def __init__(self, server):
        self.port, self.prefix = server.port, urlsplit(server.address).path

    def raw(self, path, body=None, headers=()):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request("GET" if body is None else "POST", path, body, dict(headers))
        with connection.getresponse() as response:
            answer = response.status, response.read()
        connection.close()
        return answer

    def __call__(self, path, items=None, status=200, body=None, **query):
        body = body if items is None else json.dumps(items)
        got, answer = self.raw(f"{self.prefix}{path}?{urlencode(query)}", body, {"Content-Type": "application/json"})
        assert got == status, answer
        return json.loads(answer) if status == 200 else answer.decode()

    def item(self, label):
        return self("labelled", label=label)["item"]

    def decide(self, word, *labels, **how):
        return self(f"decide/{word}", list(map(self.item, labels)), **how)


@pytest.fixture
def ask(server):
    return Client(server)


@pytest.fixture
def client_of():
    return Client
