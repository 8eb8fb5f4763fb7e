"""Asking a server until it gives a good answer: patiently if it answers at all, and briefly if it does not."""

import logging
import re
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

import requests
from urllib3.exceptions import HTTPError as TransferError
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from charshrink.errors import InputError

log = logging.getLogger(__name__)
Result = TypeVar("Result")

BRIEF = 3  # retries for a file that is not there or a server that is not reached: both are more often wrong than busy
UNREACHED_SECONDS = 10.0  # in all, for a server that is never reached
LONGEST_WAIT = 150.0  # seconds in all, however long Retry-After asks for


class NotFoundError(InputError):
    """The server answered that it has no such file."""


class AttemptError(Exception):
    """One attempt failed in a way that another might not. `wait` is the pause that the server asked for."""

    def __init__(self, problem: str, *, answered: bool = True, absent: bool = False, wait: float = 0.0) -> None:
        super().__init__(problem)
        self.answered, self.absent, self.wait = answered, absent, wait


def retrying(
    url: str,
    use: Callable[[requests.Response], Result],
    cure: str,
    pauses: Sequence[float],
    timeout: tuple[float, float],
) -> Result:
    """What `use` makes of the first good answer. `pauses` come before the retries."""
    start, reached, waited, attempts, absences = time.monotonic(), False, 0.0, 0, 0
    while True:
        try:
            return _attempt(url, use, cure, timeout)
        except AttemptError as error:
            failure = error
        attempts, absences, reached = attempts + 1, absences + failure.absent, reached or failure.answered
        if attempts > len(pauses) or absences > BRIEF:
            break
        pause = max(pauses[attempts - 1], failure.wait)
        hopeless = attempts > BRIEF or time.monotonic() - start + pause + timeout[0] > UNREACHED_SECONDS
        if waited + pause > LONGEST_WAIT or (hopeless and not reached):
            break
        log.warning("Attempt %d failed: %s. Trying again in %.3g s.", attempts, failure, pause)
        time.sleep(pause)
        waited += pause
    kind = NotFoundError if failure.absent else InputError
    raise kind(url, f"the download failed after {attempts} attempt(s): {failure}", cure)


def _attempt(url: str, use: Callable[[requests.Response], Result], cure: str, timeout: tuple[float, float]) -> Result:
    try:
        with requests.get(url, stream=True, timeout=timeout, headers={"Accept-Encoding": "identity"}) as response:
            status = response.status_code
            if status == 200:
                return use(response)
    except requests.exceptions.ProxyError as error:
        if refusal := re.search(r"Tunnel connection failed: (4\d\d)", str(error)):
            raise _proxy_refusal(url, int(refusal[1]), cure) from None
        raise AttemptError("the proxy could not be reached, or could not reach the server", answered=False) from None
    except requests.exceptions.SSLError:
        raise AttemptError("the server's certificate could not be verified", answered=False) from None
    except requests.Timeout:
        raise AttemptError("the server did not answer in time", answered=False) from None
    except requests.ConnectionError:
        raise AttemptError("the server could not be reached, or dropped the connection", answered=False) from None
    except (TransferError, requests.exceptions.ChunkedEncodingError):
        raise AttemptError("the transfer was cut short") from None
    except requests.RequestException as error:
        raise InputError(url, f"it cannot be fetched ({error})", "Give an http:// or https:// address") from None
    if status in (404, 410):
        raise AttemptError(f"the server has no such file (HTTP {status})", absent=True)
    if status == 407:
        raise _proxy_refusal(url, status, cure)
    busy = status >= 500 or status in (408, 429)
    problem = f"the server {'is unavailable' if busy else 'refused the download'} (HTTP {status})"
    if status == 403 and requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url)):
        problem = f"the proxy or the server behind it refused the download (HTTP {status})"
    if not busy and status != 403:  # GEO's 403s come and go
        raise InputError(url, problem, cure)
    wait = _retry_after(response.headers.get("Retry-After", "").strip())
    raise AttemptError(f"{problem} and asks for a wait of {wait:,.0f} s" if wait else problem, wait=wait)


def _proxy_refusal(url: str, status: int, cure: str) -> InputError:
    own = "Ask that the proxy allow this address, or check https_proxy and its password"
    return InputError(url, f"the proxy refused the download (HTTP {status})", f"{own}. {cure}")


def _retry_after(value: str) -> float:
    """The header's seconds, or those until its date; 0 if it holds neither."""
    try:
        return Retry().parse_retry_after(value)
    except InvalidHeader:
        return 0.0
