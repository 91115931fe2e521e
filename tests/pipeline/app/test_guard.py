"""Who gets an answer from the server, and where it listens."""

import http.client
import socket
from urllib.parse import urlsplit

import psutil
import pytest
from starlette.responses import PlainTextResponse

from jrd import InputError
from pipeline.app.server import serve

SECRET = "the orders"


@pytest.fixture(scope="module")
def guard():
    with serve(PlainTextResponse(SECRET)) as guard:
        yield guard


def ask(link, method="GET", **headers):
    address = urlsplit(link)
    connection = http.client.HTTPConnection(address.netloc)
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request(method, address.path, headers=named)
    answer = connection.getresponse()
    answer.text = answer.read().decode()
    connection.close()
    return answer


def test_it_listens_on_loopback_alone(guard):
    port = urlsplit(guard.link).port
    own = [link for link in psutil.Process().net_connections() if link.laddr.port == port]
    assert {link.laddr.ip for link in own} == {"127.0.0.1"}


def test_the_own_page_gets_an_answer_that_may_load_nothing_from_elsewhere(guard):
    host = urlsplit(guard.link).netloc
    answer = ask(guard.link, "POST", Origin=f"http://{host}", Sec_Fetch_Site="same-origin")
    assert answer.text == SECRET
    policy = dict(
        part.split(" ", 1) for part in answer.headers["Content-Security-Policy"].split("; ")
    )
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'"}
    assert answer.headers["Cache-Control"] == "no-store"
    assert ask(guard.link, Host=host.replace("127.0.0.1", "localhost")).text == SECRET


def test_the_link_may_be_followed_from_another_page(guard):
    assert ask(guard.link, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document").text == SECRET


@pytest.mark.parametrize("path", ["/", "/files", "/{short}/", "/{token}x/", "//{token}/", "/%ff/"])
def test_a_path_without_the_token_is_refused(guard, path):
    address = urlsplit(guard.link)
    token = address.path.strip("/")
    answer = ask(f"http://{address.netloc}" + path.format(token=token, short=token[:-1]))
    assert answer.status == 403
    assert token not in answer.text + str(answer.headers)


@pytest.mark.parametrize("method", ["GET", "POST"])
@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example"},
        {"Host": "127.0.0.1.shop.example"},
        {"Origin": "https://shop.example"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "image"},
        {"Sec_Fetch_Site": "same-site", "Sec_Fetch_Dest": "iframe"},
    ],
)
def test_another_origin_or_host_name_is_refused_even_with_the_token(guard, method, headers):
    assert ask(guard.link, method, **headers).status == 403


def test_the_link_for_a_browsers_command_line_works_once(guard):
    assert urlsplit(guard.link).path not in guard.single_use_link
    assert guard.link.endswith(ask(guard.single_use_link).headers["Location"])
    assert ask(guard.single_use_link).status == 403


def test_a_port_in_use_is_named_and_without_one_a_free_one_is_taken(guard):
    port = urlsplit(guard.link).port
    with pytest.raises(InputError, match=f"--port={port} is in use"), serve(None, port):
        pass
    with serve(PlainTextResponse("another")) as other:
        assert ask(other.link).text == "another"
        address = urlsplit(other.link)
        assert ask(f"http://{address.netloc}{urlsplit(guard.link).path}").status == 403
    socket.create_server(("127.0.0.1", address.port)).close()  # it is free again
