"""Serves the page on loopback, to whoever has the address with its token."""

import json
import re
import secrets
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from mrbrake.core.worker import Worker
from mrbrake.editor import form, scene
from mrbrake.editor.document import Document
from mrbrake.editor.highlight import highlight
from mrbrake.editor.picture import SectionRenderer, Viewport
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.families.catalogue import FAMILIES
from mrbrake.model.case import Case
from mrbrake.model.examples import examples
from mrbrake.model.pipeline import solve
from mrbrake.model.result import Result
from mrbrake.studies.optimisation.continuous import continuous_keys

HOST = "127.0.0.1"
# Any port is allowed, since SSH may forward the editor to another. It is the name that stops DNS rebinding.
LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?")
MAX_REQUEST_MB = 10
PAGE = Path(__file__).with_name("page")
TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
TIME_LIMIT_S = 300.0
CACHED_RESULTS = 4

Answer = dict[str, Any] | bytes


class Editor:
    """The server for one document. Each job answers a POST of its name."""

    def __init__(self, document: Document, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"--port {port} cannot be used ({error}): choose another, or leave it out."
            ) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._token = secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{self._socket.getsockname()[1]}/{self._token}/"
        self._document, self._lock = document, threading.Lock()
        self._renderer = SectionRenderer()
        # Zooming and probing ask again about a case that has just been solved, in any of a few tabs.
        self._solved = lru_cache(CACHED_RESULTS)(
            lambda tables: solve(self._case({"tables": json.loads(tables)}))
        )
        # Slow figures are computed in another process, so that they do not delay a slider's picture.
        self._worker = Worker(["mrbrake.editor.scene"])
        self._jobs: dict[str, Callable[[dict[str, Any]], Answer]] = {
            "open": self._open,
            "solve": self._solve,
            "picture": self._picture,
            "probe": lambda body: scene.probe(self._result(body), float(body["r"]), float(body["z"])),
            "highlight": lambda body: {"highlight": highlight(self._case(body), str(body["key"]))},
            "save": self._save,
            "case": lambda body: self._document.bytes_with(body["tables"]),
            "curves": lambda body: self._in_worker(scene.curves, body, *map(float, body["size"])),
            "slowest": lambda body: self._in_worker(scene.slowest, body),
            "report": lambda body: self._in_worker(scene.report, body),
            "drawing": lambda body: self._in_worker(scene.drawing, body),
        }

    def serve(self) -> None:
        """Answers the page until Ctrl-C."""
        app = Starlette(routes=[Route("/{token}/{name:path}", self._respond, methods=["GET", "POST"])])
        settings = uvicorn.Config(
            app, log_level="critical", lifespan="off", ws="none", timeout_graceful_shutdown=1
        )
        try:
            with suppress(KeyboardInterrupt):
                uvicorn.Server(settings).run([self._socket])
        finally:
            self._worker.close()

    async def _respond(self, request: Request) -> Response:
        host, name = request.headers.get("host", ""), request.path_params["name"]
        if (
            not secrets.compare_digest(request.path_params["token"].encode(), self._token.encode())
            or not LOOPBACK.fullmatch(host)
            or request.headers.get("origin", "null") not in (f"http://{host}", "null")
        ):
            return PlainTextResponse("Use the address that mrbrake edit printed.", 403)
        files = {path.name: path for path in PAGE.iterdir() if path.suffix in TYPES}
        if request.method == "GET" and (file := files.get(name or "index.html")):
            return Response(file.read_bytes(), headers=HEADERS, media_type=TYPES[file.suffix])
        if request.method != "POST" or name not in self._jobs:
            return PlainTextResponse("There is no such page.", 404)
        if (content := await _content(request)) is None:
            message = f"The request is larger than {MAX_REQUEST_MB} MB. Edit a case of this size as text."
            return JSONResponse({"error": message}, 413, HEADERS)
        status = 200
        try:
            body = json.loads(content)
            answer = await run_in_threadpool(self._jobs[name], body)
        except (InputError, SolveError) as error:
            status, answer = 422, {"error": str(error)}
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            status = 400
            answer = {"error": f"The request could not be answered ({error!r}). Load the page again."}
        if isinstance(answer, bytes):
            return Response(answer, headers=HEADERS, media_type="application/octet-stream")
        return Response(json.dumps(answer, default=str), status, HEADERS, "application/json")

    def _case(self, body: dict[str, Any]) -> Case:
        """The request's case on the built-in solver, since the others give no field or are too slow."""
        case = self._document.case(body["tables"])
        return case if case.solver.backend == "skfem" else case.replace({"solver.backend": "skfem"})

    def _result(self, body: dict[str, Any]) -> Result:
        with self._lock:
            return self._solved(json.dumps(body["tables"]))

    def _picture(self, body: dict[str, Any]) -> Answer:
        result = self._result(body)
        with self._lock:
            return self._renderer.render(result, Viewport(**body.get("view", {})))

    def _open(self, body: dict[str, Any]) -> Answer:
        document = self._document
        offered = {
            name: path for name, path in examples().items() if name in (*FAMILIES, "fail-safe", "machine")
        }
        if not document.tables and body.get("family") in offered:
            document.start_from(offered[body["family"]].read_text(encoding="utf-8"))
        about = {
            name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            for name, path in offered.items()
        }
        is_saved = bool(document.path and document.path.exists())
        return {
            "name": document.path and document.path.name,
            "is_saved": is_saved,
            "tables": document.tables,
            "families": about,
        }

    def _solve(self, body: dict[str, Any]) -> Answer:
        tables = form.edited(body["tables"], body.get("changes", {}))
        answer: dict[str, Any] = {"tables": tables}
        implied: dict[str, float] = {}
        machine = None
        try:
            case = self._case(answer)
            implied, machine = continuous_keys(case), case.machine
            result = self._result(answer)
            answer |= {
                "picture": self._picture(body | answer),
                "figures": scene.figures(result),
                "warnings": [*(f"Read {text}" for text in case.folder.accounts or ()), *result.warnings],
                "highlight": highlight(case, str(body.get("key"))),
            }
        except (InputError, SolveError) as error:
            answer["faults"] = form.faults(str(error), form.fields(tables, implied))
        return answer | {"fields": form.fields(tables, implied, machine)}

    def _save(self, body: dict[str, Any]) -> Answer:
        if not self._document.path:
            raise InputError("The editor was started with no file: download the case instead.")
        with self._lock:
            if body.get("opened", self._document.tables) != self._document.tables:
                raise InputError(
                    "Another tab has saved this file since: download this case, or load the page again."
                )
            self._document.save(body["tables"])
        return {}

    def _in_worker(self, job: Callable[..., Answer], body: dict[str, Any], *arguments: float) -> Any:
        return self._worker.call(job, (self._case(body), *arguments), TIME_LIMIT_S)


async def _content(request: Request) -> bytearray | None:
    """The request's body, or None if it is too large. The bytes are counted, since a chunked body states no length."""
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > MAX_REQUEST_MB * 1_000_000:
            return None
    return content
