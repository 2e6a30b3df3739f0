"""Stand-ins for the publishers' sites, on loopback. Each behaves as its site is described to."""

import hashlib
import io
import json
import socket
import threading
import zipfile
from dataclasses import dataclass, field
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.shared import shared

# Each has a part that no encoding of an address or a form changes, which is what `leaks` looks for.
USER, PASSWORD, APP_ID = "userq7Zk@example.org", "pass w&rd+Xv93kTq", "appid5f0c2b7e91d4"
SESSION, HOOK = "session8Hn2Lw", "hookT0b5Ye"
SECRETS = ("userq7Zk", "Xv93kTq", APP_ID, SESSION, HOOK)
ENVIRONMENT = {
    **dict.fromkeys(("HFD_USER", "HMD_USER"), USER),
    **dict.fromkeys(("HFD_PASSWORD", "HMD_PASSWORD"), PASSWORD),
    "ESTAT_APP_ID": APP_ID,
}
PAGE = b"<!DOCTYPE html>\n<html><body><h1>User agreement</h1></body></html>"
LOGIN_FORM = b"""<!DOCTYPE html><html><body>
<form action="/Search"><input name="__RequestVerificationToken" type="hidden" value="another"></form>
<form method="post"><input name="Email"><input type="password" name="Password">
<input value="token&#x2B;1" type="hidden" name="__RequestVerificationToken"></form></body></html>"""


def leaks(*texts, folder=None):
    """The secrets that occur in these texts, or in the bytes of any file under the folder."""
    places = {f"text {i}": str(text).encode() for i, text in enumerate(texts)}
    if folder:
        places |= {str(path): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return [
        (place, secret) for place, data in places.items() for secret in SECRETS if secret.encode() in data
    ]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: dict
    body: bytes
    status: int = 0


@dataclass
class Response:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    delay: float = 0


class Site:
    """Serves `files` by path. `faults` are responses to give first; `validator` is the header it uses."""

    def __init__(self):
        self.files, self.faults, self.requests, self.validator = {}, [], [], "ETag"
        self._closing = threading.Event()
        site = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                site._serve(self)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def settings(self, **more):
        return {"base_url": self.url, "backoff_seconds": 0, **more}

    def respond(self, request):
        return self.file(request, self.files.get(request.path))

    def file(self, request, data):
        if data is None:
            return Response(PAGE, 404)
        if isinstance(data, Response):
            return data
        digest = hashlib.sha256(data).hexdigest()
        condition, value = {
            "ETag": ("If-None-Match", f'"{digest}"'),
            "Last-Modified": ("If-Modified-Since", f"Mon, 19 Jan {int(digest[:3], 16) + 2000} 00:00:00 GMT"),
            None: (None, ""),
        }[self.validator]
        if request.headers.get(condition) == value:
            return Response(status=304)
        return Response(data, headers={self.validator: value} if self.validator else {})

    def _serve(self, handler):
        address = urlsplit(handler.path)
        body = handler.rfile.read(int(handler.headers.get("Content-Length", 0)))
        query = dict(parse_qsl(address.query))
        request = Request(handler.command, address.path, query, dict(handler.headers), body)
        self.requests.append(request)
        response = self.faults.pop(0) if self.faults else self.respond(request)
        request.status = response.status
        self._closing.wait(response.delay)
        try:
            handler.send_response(response.status)
            for name, value in {"Content-Length": len(response.body), **response.headers}.items():
                if value is not None:
                    handler.send_header(name, value)
            handler.end_headers()
            handler.wfile.write(response.body)
        except ConnectionError:
            pass


class DownSite:
    """A port of our own on which nothing listens."""

    def __enter__(self):
        self._socket = socket.socket()
        self._socket.bind(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._socket.getsockname()[1]}"
        return self

    def __exit__(self, *_):
        self._socket.close()


class Jmd(Site):
    def publish(self, folder, files):
        self.files |= {f"/{folder}/STATS/{name}": data for name, data in files.items()}


class Hmd(Site):
    """A failed login answers 200 with the form; so does a download with no session."""

    form, agreement_accepted = LOGIN_FORM, True

    def publish(self, country, files):
        self.files |= {f"/File/GetDocument/hmd.v6/{country}/STATS/{name}": d for name, d in files.items()}

    def respond(self, request):
        cookies = request.headers.get("Cookie", "")
        if request.path == "/Account/Login":
            expected = {"Email": USER, "Password": PASSWORD, "__RequestVerificationToken": "token+1"}
            if dict(parse_qsl(request.body.decode())) == expected and "Antiforgery=1" in cookies:
                return Response(b"", 302, {"Location": "/", "Set-Cookie": f"Authorization={SESSION}; Path=/"})
            return Response(self.form, headers={"Set-Cookie": "Antiforgery=1; Path=/"})
        if f"Authorization={SESSION}" not in cookies:
            return Response(self.form)
        return super().respond(request) if self.agreement_accepted else Response(PAGE)


class Hfd(Hmd):
    def publish(self, country, date, files):
        self.files |= {f"/File/GetDocument/Files/{country}/{date}/{name}": d for name, d in files.items()}

    def publish_archive(self, files):
        totals = {name: data for name, data in files.items() if name.startswith("tfr")}
        for name, members in (("HFD", files), ("tfr", totals)):
            self.files[f"/File/Download/Files/zip/{name}.zip"] = zipped(members)

    def respond(self, request):
        if request.path != "/Country/Country":
            return super().respond(request)
        paths = [path for path in self.files if f"/Files/{request.query['cntr']}/" in path]
        links = ["/File/GetDocument/" + "\\".join(path.split("/")[3:]) for path in paths]
        return Response(("<html>" + "".join(f'<a href="{link}">file</a>' for link in links)).encode())


class Estat(Site):
    """`tables` hold STATISTICAL_DATA by id; `files` are by statInfId. `alter` may spoil a page."""

    page_size = 100_000

    def __init__(self):
        super().__init__()
        self.tables, self.alter = {}, lambda page: None

    def settings(self, **more):
        return super().settings(**{"files_url": self.url, **more})

    def respond(self, request):
        query = request.query
        if request.path == "/stat-search/file-download":
            return self.file(request, self.files.get(query["statInfId"], PAGE))
        if query.get("appId") != APP_ID:
            return self.reply(
                100, f"認証に失敗しました。アプリケーションID（{query.get('appId')}）を確認して下さい。"
            )
        if query["statsDataId"] not in self.tables:
            return self.reply(300, f"データは存在しません。appId={APP_ID}")
        table = self.tables[query["statsDataId"]]
        values = table["DATA_INF"]["VALUE"]
        for name in (name for name in query if name.startswith("cd")):
            values = [value for value in values if value[f"@{name[2:].lower()}"] in query[name].split(",")]
        if not values:
            return self.reply(
                1, "該当データはありませんでした。", {"RESULT_INF": {"TOTAL_NUMBER": 0}, "DATA_INF": ""}
            )
        first = int(query.get("startPosition", 1))
        part = values[first - 1 :][: min(int(query.get("limit", self.page_size)), self.page_size)]
        last = first + len(part) - 1
        counts = {"TOTAL_NUMBER": len(values), "FROM_NUMBER": first, "TO_NUMBER": last}
        page = {
            **table,
            "RESULT_INF": counts | ({"NEXT_KEY": last + 1} if last < len(values) else {}),
            "DATA_INF": {**table["DATA_INF"], "VALUE": part if len(part) > 1 else part[0]},
        }
        self.alter(page)
        return self.reply(0, "正常に終了しました。", page)

    @staticmethod
    def reply(status, message, data=None):
        result = {"STATUS": status, "ERROR_MSG": message, "DATE": datetime.now(UTC).isoformat()}
        body = {"RESULT": result, **({"STATISTICAL_DATA": data} if data else {})}
        return Response(json.dumps({"GET_STATS_DATA": body}, ensure_ascii=False).encode())


class Webhook(Site):
    """Collects what is posted to its secret address."""

    @property
    def address(self):
        return f"{self.url}/hooks/{HOOK}?token={HOOK}"

    @property
    def calls(self):
        return [json.loads(request.body) for request in self.requests if request.status == 200]

    def respond(self, request):
        return Response(
            status=200 if (request.path, request.query) == (f"/hooks/{HOOK}", {"token": HOOK}) else 404
        )


def configure(home, top="", **sections):
    """Write shussho.toml. Each keyword is a publisher's section, or `automation`."""
    lines = [top]
    for name, values in sections.items():
        lines.append("[automation]" if name == "automation" else f"[sources.{name}]")
        lines += [f"{key} = {json.dumps(value)}" for key, value in values.items()]
    home.mkdir(parents=True, exist_ok=True)
    (home / "shussho.toml").write_text("\n".join(lines), encoding="utf-8")


def shared_files(folder):
    return {path.name: path.read_bytes() for path in shared(f"data/{folder}").iterdir()}


def own_rates(population, rate=0.05, years=range(2020, 2024)):
    """A made-up file for the inbox. Its TFR is 35 times the rate."""
    rows = [f"{population},{year},{age},{rate}\n" for year in years for age in range(15, 50)]
    return "".join(["population,year,age,rate\n", *rows]).encode()


def recorded_table():
    """The STATISTICAL_DATA of a real reply of e-Stat's API, about land area."""
    reply = json.loads(shared("data/estat-api/getStatsData_0000020202_limit10.json").read_bytes())
    return reply["GET_STATS_DATA"]["STATISTICAL_DATA"]
