"""Serves the page on loopback, to whoever has the address with its token."""

import json
import secrets
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from mrbrake.core.worker import Worker
from mrbrake.editor import form, scene
from mrbrake.editor.document import Document
from mrbrake.editor.pointing import pointed
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.families.catalogue import FAMILIES
from mrbrake.model.case import Case
from mrbrake.model.examples import examples
from mrbrake.model.pipeline import solve
from mrbrake.studies.optimisation.continuous import continuous_keys

HOST = "127.0.0.1"
PAGE = Path(__file__).with_name("page")
TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
TIME_LIMIT_S = 300.0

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
        self._port, self._token = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{self._port}/{self._token}/"
        self._document, self._lock = document, threading.Lock()
        # Slow figures have a process of their own, so that they cannot hold up a drag.
        self._worker = Worker(["mrbrake.editor.scene"])
        self._jobs: dict[str, Callable[[dict[str, Any]], Answer]] = {
            "open": self._open,
            "solve": self._solve,
            "point": lambda asked: {"pointed": pointed(self._case(asked), str(asked["key"]))},
            "save": self._save,
            "case": lambda asked: self._document.text_with(asked["tables"]).encode("utf-8"),
            **{
                job.__name__: partial(self._apart, job)
                for job in (scene.curves, scene.slowest, scene.report, scene.drawing)
            },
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
        own, name = [f"{host}:{self._port}" for host in (HOST, "localhost")], request.path_params["name"]
        if (
            not secrets.compare_digest(request.path_params["token"].encode(), self._token.encode())
            or request.headers.get("host") not in own
            or request.headers.get("origin", "null").removeprefix("http://") not in (*own, "null")
        ):
            return PlainTextResponse("Use the address that mrbrake edit printed.", 403)
        files = {path.name: path for path in PAGE.iterdir() if path.suffix in TYPES}
        if request.method == "GET" and (file := files.get(name or "index.html")):
            return Response(file.read_bytes(), headers=HEADERS, media_type=TYPES[file.suffix])
        if request.method != "POST" or name not in self._jobs:
            return PlainTextResponse("There is no such page.", 404)
        status = 200
        try:
            asked = json.loads(await request.body())
            answer = await run_in_threadpool(self._jobs[name], asked)
        except (InputError, SolveError) as error:
            status, answer = 422, {"error": str(error)}
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            status = 400
            answer = {"error": f"The request could not be answered ({error!r}). Load the page again."}
        if isinstance(answer, bytes):
            return Response(answer, headers=HEADERS, media_type="application/octet-stream")
        return Response(json.dumps(answer, default=str), status, HEADERS, "application/json")

    def _case(self, asked: dict[str, Any]) -> Case:
        """The request's case, on the built-in solver: the picture needs a field, and at once."""
        case = self._document.case(asked["tables"])
        return case if case.solver.backend == "skfem" else case.replace({"solver.backend": "skfem"})

    def _open(self, asked: dict[str, Any]) -> Answer:
        document = self._document
        offered = {name: path for name, path in examples().items() if name in (*FAMILIES, "fail-safe")}
        if not document.tables and asked.get("family") in offered:
            document.text = offered[asked["family"]].read_text(encoding="utf-8")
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

    def _solve(self, asked: dict[str, Any]) -> Answer:
        tables = form.edited(asked["tables"], asked.get("changes", {}))
        answer: dict[str, Any] = {"tables": tables}
        implied: dict[str, float] = {}
        try:
            case = self._case(answer)
            implied = continuous_keys(case)
            with self._lock:
                result = solve(case)
            answer |= {
                "picture": scene.picture(result),
                "figures": scene.figures(result),
                "warnings": result.warnings,
                "pointed": pointed(case, str(asked.get("key"))),
            }
        except (InputError, SolveError) as error:
            answer["faults"] = form.faults(str(error), form.fields(tables, implied))
        return answer | {"fields": form.fields(tables, implied)}

    def _save(self, asked: dict[str, Any]) -> Answer:
        if not self._document.path:
            raise InputError("The editor was started with no file: download the case instead.")
        with self._lock:
            if asked.get("opened", self._document.tables) != self._document.tables:
                raise InputError(
                    "Another tab has saved this file since: download this case, or load the page again."
                )
            self._document.save(asked["tables"])
        return {}

    def _apart(self, job: Callable[[Case], Answer], asked: dict[str, Any]) -> Any:
        """Runs a slow job in the worker's process."""
        return self._worker.call(job, (self._case(asked),), TIME_LIMIT_S)
