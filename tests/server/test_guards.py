"""Who is answered, and with what."""

import shutil
import signal
import socket
from pathlib import Path

import h5py
import pytest

import ncdtree
from ncdtree.errors import InputError
from ncdtree.server import routes
from tests import make
from tests.running import finished, run_here, started
from tests.sounds import sound, write


def test_no_address_answers_without_the_token_or_to_another_host(ask, result):
    addresses = ["", "item/0", "notes/0", "recording/0/original", "search?text=0", "section/about", "nothing"]
    for address, body in [*((each, None) for each in addresses), ("decide/drop", "[0]"), ("upload?name=a", "MThd")]:
        json = {"Content-Type": "application/json"}
        for prefix in ("/", "//", ask.prefix[:-2] + "/", ask.prefix[:-1] + "x/", f"/x/..{ask.prefix}", "/%C3%A9/"):
            assert ask.raw(prefix + address, body, json)[0] == 403
        for host in ("music.example", f"music.example:{ask.port}", "localhost.example", "127.0.0.1@music.example", ""):
            assert ask.raw(ask.prefix + address, body, json | {"Host": host})[0] in (400, 403)
    assert not result.with_suffix(".decisions.csv").exists()
    for host in (f"127.0.0.1:{ask.port}", "localhost:9000"):  # the second is the near end of a tunnel
        assert ask.raw(ask.prefix, None, {"Host": host})[0] == 200


def test_no_path_and_no_number_leads_outside_the_collection(ask, result):
    (secret := result.with_name("secret.txt")).write_text("not music")
    for address in ("../secret.txt", "%2e%2e/secret.txt", "result.h5", str(secret), "static/secret.txt"):
        for lead in ("", "recording/", "notes/", "recording/0/"):
            status, answer = ask.raw(ask.prefix + lead + address)
            assert status in (308, 404) and b"not music" not in answer
    for address in ("notes/18", "notes/-1", "recording/18/original", "compare/0/18", "item/" + "9" * 30):
        ask(address, status=404)
    for items in ([-1], [True], ["0"], [[0]]):
        ask("decide/keep", items, status=404)
    assert "no recording" in ask("recording/0/original", status=422)
    assert "no such cluster" in ask("inside", name="99", status=404)


def test_only_the_very_recordings_that_the_job_read_are_served(tmp_path, client_of):
    files = [write(tmp_path / f"music/{seed}.flac", sound(seed, bars=3)) for seed in range(4)]
    run_here(make.job(tmp_path, {"paths": "music", "encoding": "timbre"}, search={"max_rounds": 1}))
    (secret := tmp_path / "secret.flac").write_bytes(files[1].read_bytes() + b"not music")
    with h5py.File(tmp_path / "out/result.h5", "r+") as file:
        file["items/path"][1] = str(secret)
    files[2].unlink()
    files[2].symlink_to(secret)
    files[3].unlink()
    with ncdtree.serve(tmp_path / "out/result.h5") as server:
        ask = client_of(server)
        assert ask.raw(f"{ask.prefix}recording/0/original") == (200, files[0].read_bytes())
        assert ask.raw(f"{ask.prefix}recording/0/decoded", None, {"Range": "bytes=8-11"}) == (206, b"WAVE")
        for item, words in ((1, "not the file that the job read"), (2, "not the file"), (3, "no longer at")):
            for address in (f"recording/{item}/original", f"recording/{item}/decoded", f"compare/0/{item}"):
                assert words in ask(address, status=422)


def test_an_upload_is_limited_and_a_bad_one_is_named(result, client_of, monkeypatch):
    monkeypatch.setattr(routes, "MOST_UPLOADED", 1_000)
    with ncdtree.serve(result) as server:
        ask = client_of(server)
        ask("upload", body=bytes(1_001), name="long.mid", status=413)
        assert "../job.yaml: " in ask("upload", body=b"junk", name="../job.yaml", status=422)
    assert {path.name for path in result.parent.iterdir()} == {"result.h5", "result.html", "result.nwk"}


def test_it_listens_on_loopback_alone_and_says_if_its_port_is_taken(server, result):
    rows = [line.split() for name in ("tcp", "tcp6") for line in Path("/proc/net", name).read_text().splitlines()]
    assert [row[1] for row in rows if row[1].endswith(f":{server.port:04X}") and row[3] == "0A"] == [
        f"0100007F:{server.port:04X}"
    ]
    with pytest.raises(InputError, match=f"port {server.port} cannot be used"):
        ncdtree.serve(result, port=server.port)


def test_a_result_that_is_replaced_is_still_served_as_it_was(result, client_of):
    with ncdtree.serve(result) as server:
        ask = client_of(server)
        notes = ask("notes/3")
        result.unlink()
        shutil.copy(result.with_suffix(".nwk"), result)
        assert ask("notes/3") == notes and len(notes["notes"]) > 100


@pytest.mark.slow
def test_the_command_prints_its_address_and_no_request_and_ends_at_ctrl_c(result):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with started("serve", result, "--port", port) as process:
        address = process.stdout.readline().strip()
        token = address.split("/")[3]
        assert address.startswith(f"http://127.0.0.1:{port}/") and len(token) >= 32
        with socket.create_connection(("127.0.0.1", port)) as connection:
            connection.sendall(f"GET /{token}/ HTTP/1.0\r\nHost: localhost\r\n\r\n".encode())
            assert b" 200 " in connection.recv(100)
        process.send_signal(signal.SIGINT)
        told = finished(process).stderr
    assert f"ssh -N -L {port}:127.0.0.1:{port} " in told and token not in told
