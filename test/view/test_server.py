import json
import socket
from http.client import HTTPConnection

import pytest

from wmpc_base.errors import InputError
from wmpc_bt.view.commands import Command, read_command
from wmpc_bt.view.mailbox import Mailbox
from wmpc_bt.view.server import Server

JSON = {"Content-Type": "application/json"}


@pytest.fixture
def server():
    with Server("the page", Mailbox(), read_command, port=0) as server:
        yield server


def ask(server, path, body=None, headers=JSON):
    connection = HTTPConnection(*server.server_address)
    connection.request("GET" if body is None else "POST", path, body, headers)
    answer = connection.getresponse()
    result = answer.status, answer.read().decode()
    connection.close()
    return result


def test_its_own_page_is_served_on_loopback_and_obeyed(server):
    assert server.server_address[0] == "127.0.0.1" and ask(server, "/") == (200, "the page")
    own = JSON | {"Origin": server.url.rstrip("/"), "Sec-Fetch-Site": "same-origin"}
    assert ask(server, "/command", '{"do": "drag", "name": "cup", "to": [1, 2]}', own)[0] == 200
    assert server.mailbox.commands() == [Command("drag", "cup", (1.0, 2.0))]
    assert ask(server, "/", headers={"Host": "localhost:9000"})[0] == 200  # through a tunnel
    assert ask(server, "/../setup.py")[0] == 404


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "192.0.2.1"},
        {"Host": "["},
    ],
)
def test_other_origins_can_neither_drive_nor_read(server, headers):
    assert ask(server, "/command", '{"do": "reset"}', JSON | headers)[0] == 403
    assert ask(server, "/frame", headers=headers)[0] == 403 and not server.mailbox.commands()


def test_a_form_cannot_drive_it(server):
    assert ask(server, "/command", '{"do": "reset"}', {"Content-Type": "text/plain"})[0] == 415


@pytest.mark.parametrize(
    "body",
    [
        "",
        "[]",
        b"\xff",
        "[" * 4000,
        " " * 5000,
        '{"do": "fly"}',
        '{"do": "drag", "name": "cup"}',
        '{"do": "drag", "name": "cup", "to": [NaN, 0]}',
        '{"do": "speed", "value": 0}',
    ],
    ids=range(9),
)
def test_a_bad_command_is_refused(server, body):
    assert ask(server, "/command", body)[0] == 400 and not server.mailbox.commands()


def test_a_browser_that_stops_reading_holds_nobody_up(server):
    server.mailbox.set_up({"large": "x" * 20_000_000})  # more than the sockets' buffers hold
    with socket.create_connection(server.server_address) as stalled:
        stalled.sendall(b"GET /frame HTTP/1.1\r\nHost: localhost\r\n\r\n")
        stalled.recv(1)
        server.mailbox.set_up({})
        for number in range(1000):
            server.mailbox.show({"time": number})
        news = json.loads(ask(server, "/frame")[1])
    assert news["frame"] == {"time": 999} and news["setup"] == {}
    assert json.loads(ask(server, f"/frame?setup={news['setup_id']}")[1])["setup"] is None


def test_a_taken_port_is_explained(server):
    with pytest.raises(InputError, match="free --port"):
        Server("", port=server.server_address[1])
