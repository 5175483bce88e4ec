"""The user's own OSRM server."""

import re
import time
from typing import Any

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.errors import InputError, RunError
from hubsmooth.io.roads.engine import Engine, TooBigError

_TIMEOUT = (5, 30)  # seconds to connect, and of silence
_WAITS = (0.5, 2.0)  # seconds before each retry
_PASSING = (429, 500, 502, 503, 504)  # statuses that are worth a retry


class Server(Engine):
    block = 100  # `osrm-routed` refuses a larger table by default

    def __init__(self, url: str) -> None:
        import requests  # slow to import

        self._session = requests.Session()
        parts = re.fullmatch(r"(.*?)(?:/(?:table|route)/v1/([^/]+))?/*", url, re.DOTALL)
        assert parts
        self._base, self._profile = parts[1], parts[2] or "driving"
        self._name = without_password(self._base)

    def table(self, origins: Floats, destinations: Floats, annotation: str) -> Any:
        count, total = len(origins), len(origins) + len(destinations)
        sources, targets = (
            ";".join(map(str, some)) for some in (range(count), range(count, total))
        )
        query = f"sources={sources}&destinations={targets}&annotations={annotation}"
        return self._ask("table", np.vstack([origins, destinations]), query)

    def route(self, start: Floats, end: Floats) -> Any:
        return self._ask("route", np.array([start, end]), "geometries=geojson&overview=simplified")

    def _ask(self, service: str, places: Floats, query: str) -> Any:
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in places.tolist())
        response = self._get(
            f"{self._base}/{service}/v1/{self._profile}/{path}?{query}&generate_hints=false"
        )
        try:
            answer = response.json()
            code, message = answer["code"], answer.get("message", "")
        except (ValueError, LookupError, TypeError):
            answer, code, message = None, "", "which is not OSRM's"
        if code == "TooBig" or response.status_code in (413, 414):
            raise TooBigError
        if code == "NoRoute" and service == "route":
            return None
        if code != "Ok":
            raise RunError(
                f"{self._name}: the answer is {response.status_code} {code} {message!s:.200}"
            )
        return answer

    def _get(self, url: str) -> Any:
        import requests

        for wait in (0, *_WAITS):
            time.sleep(wait)
            try:
                # A redirect would send the user's places to a server that they did not name.
                response = self._session.get(url, timeout=_TIMEOUT, allow_redirects=False)
            except ValueError:
                raise InputError(f"roads: {self._name} is not a usable address") from None
            except requests.RequestException as error:
                cause = (
                    "it timed out"
                    if isinstance(error, requests.Timeout)
                    else "the connection failed"
                )
                continue
            if response.status_code not in _PASSING:
                return response
            cause = f"it answered {response.status_code}"
        raise RunError(f"{self._name}: no OSRM answer in {len(_WAITS) + 1} tries: {cause}")


def without_password(url: str) -> str:
    return re.sub(r"//[^/]*@", "//", url)
