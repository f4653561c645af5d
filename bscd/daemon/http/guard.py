"""Who may use the API."""

import hmac
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import Request

from bscd.schema.values import is_loopback


def check_access(request: Request, token: str | None, on_loopback: bool) -> None:
    headers = request.headers
    host, origin = headers.get("host", ""), headers.get("origin")
    # A browser says where a request comes from. Other programs send neither header.
    foreign = origin is not None and origin.partition("://")[2] != host
    if foreign or (request.method != "GET" and headers.get("sec-fetch-site", "none") not in ("same-origin", "none")):
        raise HTTPException(403, "requests from other web sites are refused")
    if token:
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not hmac.compare_digest(given.strip().encode("latin-1"), token.encode()):
            raise HTTPException(
                401, "the API needs the token: Authorization: Bearer TOKEN", {"WWW-Authenticate": "Bearer"}
            )
    elif not on_loopback:
        raise HTTPException(
            403, "http.listen is not on loopback, so the API is off until http.token or BSCD_TOKEN is set"
        )
    elif not _names_loopback(host):
        # Another site can point its own name at 127.0.0.1, and would then count as the same origin.
        raise HTTPException(403, "without a token, the API answers only as localhost or a loopback address")


def _names_loopback(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
