"""Question a service politely: paced, with retries, and with certificates always checked."""

import json
import os
import re
import ssl
import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlsplit

import httpx
import truststore

from twpop.data import limits
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError, ServiceError

Answer = TypeVar("Answer")
ATTEMPTS = 7
FEW_ATTEMPTS = 3
"""For a host that has just been given up on, or that has turned twpop away from the first."""
FIREWALL = b"_Incapsula_Resource"
REFUSING = (401, 403, 429)
BUSY = "連線數已達上限"
USUAL_PACE, LONGEST_WAIT = 1.0, 120.0
CERTIFICATE_HELP = by_reader(
    say(
        "Its certificate could not be verified. twpop uses the system's trust store and never "
        "turns the check off. Update the system's certificates, or give the issuer's certificate "
        "with --ca-bundle FILE (or SSL_CERT_FILE)."
    ),
    page=say(
        "Its certificate could not be verified. twpop uses the system's trust store and never "
        "turns the check off. Update the system's certificates."
    ),
)
PROXY_HELP = by_reader(
    say(
        "If your office sets its proxy by a script (PAC), twpop cannot read it: ask for the proxy's address, and set "
        "HTTPS_PROXY to it, like http://HOST:8080"
    ),
    page=say("If your office reaches the internet through a proxy, ask whoever looks after it to set it for twpop"),
)


class Closed(ServiceError):
    """A failure of the whole service, which other periods are likely to share."""


class TurnedAway(Closed):
    """A firewall or the site itself refuses the program."""


class Untrusted(Closed):
    """A certificate that cannot be verified. Trying again will not help."""


class Again(Exception):
    """An answer that may be better next time. `wait` is what the service asked for, and `ending` is what is raised if
    it never is."""

    def __init__(
        self, reason: str, wait: float = 0.0, too_fast: bool = False, ending: type[ServiceError] = ServiceError
    ) -> None:
        super().__init__(reason)
        self.wait, self.too_fast, self.ending = wait, too_fast, ending


def _blocked() -> Again:
    return Again(say("it sent a blocking page in place of data"), too_fast=True, ending=TurnedAway)


def not_a_page(content: bytes) -> bytes:
    """No service answers with a web page, so one of any size is a firewall's challenge or a refusal."""
    refuse_if_busy(content)
    start = content[:2000].removeprefix(b"\xef\xbb\xbf").lstrip()
    says_so = len(content) < 2000 and re.search(rb"(?i)reject|block|denied|incapsula", content)
    if start.startswith(b"<") or FIREWALL in start or says_so:
        raise _blocked()
    return content


def as_json(content: bytes) -> dict[str, Any]:
    not_a_page(content)
    try:
        answer = json.loads(content.decode("utf-8-sig"))
    except ValueError:
        answer = None
    if not isinstance(answer, dict):
        raise Again(say("it sent something other than the expected data"))
    return answer


def refuse_if_busy(content: bytes) -> None:
    forms = (BUSY.encode(), BUSY.encode("cp950"), json.dumps(BUSY)[1:-1].encode())
    if any(form in content[:20_000] or form in content[:20_000].lower() for form in forms):
        raise Again(say("it is busy, and says {message}", message=BUSY), too_fast=True, ending=Closed)


def _is_untrusted(error: BaseException | None) -> bool:
    """Each system words this failure in its own way and language, but raises the same type."""
    return error is not None and (
        isinstance(error, ssl.SSLCertVerificationError) or _is_untrusted(error.__cause__ or error.__context__)
    )


class Client:
    def __init__(self, url: str, pace: float | None, timeout: float, ca_bundle: str | None) -> None:
        try:
            parts = urlsplit(url)
            host, _ = parts.hostname, parts.port
        except ValueError:
            host = None
        if not host or parts.scheme not in ("http", "https"):
            raise InputError(say("--url {url}: give an address that starts with https:// or http://.", url=url))
        local = host in ("localhost", "127.0.0.1", "::1")
        self.pace = pace if pace is not None else 0.0 if local else USUAL_PACE
        self._next = 0.0
        bundle = ca_bundle or os.environ.get("SSL_CERT_FILE") or os.environ.get("REQUESTS_CA_BUNDLE")
        try:
            context = (
                ssl.create_default_context(cafile=bundle) if bundle else truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            )
        except OSError as error:
            raise InputError(
                say("Cannot read the certificates in {bundle} ({error}). Give a PEM file.", bundle=bundle, error=error)
            ) from None
        # Python 3.13's strict checks of form reject the TWCA root of these hosts. The chain and name are still
        # verified.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        try:
            self.http = httpx.Client(
                verify=context,
                timeout=timeout,
                follow_redirects=True,
                trust_env=not local,
                headers={"User-Agent": "twpop"},
            )
        except (ValueError, ImportError, httpx.InvalidURL) as error:
            raise InputError(
                say(
                    "The proxy in ALL_PROXY or HTTPS_PROXY cannot be used ({error}). Give an http:// or socks5:// "
                    "address.",
                    error=error,
                )
            ) from None
        self.tell: Callable[[str], None] = lambda _: None
        self.waiting: Callable[[], None] = lambda: None
        """Called during a long wait. It may raise, to stop the download."""
        self._answers: dict[str, bool] = {}
        """By host: whether its last request came to an answer."""

    def get(self, url: str, read: Callable[[bytes], Answer], attempts: int | None = None) -> Answer | None:
        """The answer, or None if there is no such address. `read` raises `Again` to have it asked for again."""
        host = urlsplit(url).netloc
        usual_pace = self.pace
        tries = 0
        while True:
            self._wait()
            tries += 1
            try:
                content = self._download(url)
                self._next = time.monotonic() + self.pace
                answer = None if content is None else read(content)
            except Again as fault:
                if tries >= min(attempts or ATTEMPTS, self._patience(host, fault)):
                    self._answers[host] = False
                    self.pace = usual_pace
                    self._next = time.monotonic() + max(self.pace, min(fault.wait, LONGEST_WAIT))
                    raise _given_up(url, tries, fault) from None
                self._back_off(fault, tries)
            else:
                self._answers[host] = True
                return answer

    def _patience(self, host: str, fault: Again) -> int:
        """A block after answers may be for asking too fast, and is waited out. One from the first is not."""
        is_hopeful = self._answers.get(host, fault.ending is not TurnedAway)
        return ATTEMPTS if is_hopeful else min(FEW_ATTEMPTS, ATTEMPTS)

    def _back_off(self, fault: Again, tries: int) -> None:
        back_off = max(self.pace, 0.05) * 2**tries
        self._next = time.monotonic() + min(max(back_off, fault.wait), LONGEST_WAIT)
        if tries == (1 if BUSY in str(fault) else FEW_ATTEMPTS):
            self.tell(say("Waiting for the service: {reason}.", reason=str(fault)))
        if fault.too_fast and tries > 1:
            self.pace = min(max(1.5 * self.pace, 0.1), 4 * USUAL_PACE)

    def _wait(self) -> None:
        while (left := self._next - time.monotonic()) > 0:
            time.sleep(min(left, 1))
            self.waiting()

    def _download(self, url: str) -> bytes | None:
        try:
            with self.http.stream("GET", url) as response:
                status = response.status_code
                wait = response.headers.get("Retry-After", "")
                if status == 404:
                    return None
                if status != 200:
                    start = next(response.iter_bytes(), b"")
                    refuse_if_busy(start)
                    is_refusal = status in REFUSING or FIREWALL in start
                    raise Again(
                        say("it answered with status {status}", status=status),
                        float(wait) if wait.isdigit() else 0,
                        too_fast=is_refusal,
                        ending=TurnedAway if is_refusal else ServiceError,
                    )
                content = bytearray()
                for part in response.iter_bytes():
                    content += part
                    if len(content) > limits.FILE_BYTES:
                        raise ServiceError(
                            say(
                                "{url} sent more than the limit of {file_bytes:,.0f} MiB.",
                                url=url,
                                file_bytes=limits.FILE_BYTES / 2**20,
                            )
                        )
                return bytes(content)
        except httpx.HTTPError as error:
            if _is_untrusted(error):
                raise Untrusted(
                    say(
                        "Cannot trust {hostname} ({error}). {certificate_help}",
                        hostname=urlsplit(url).hostname,
                        error=error,
                        certificate_help=CERTIFICATE_HELP,
                    )
                ) from None
            failed = say("the connection failed ({value})", value=error or type(error).__name__)
            unreached = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError)
            reason = say("{failed}. {help}", failed=failed, help=PROXY_HELP) if unreached else failed
            raise Again(reason, ending=Closed) from None


def _given_up(url: str, tries: int, fault: Again) -> ServiceError:
    if fault.ending is TurnedAway:
        host = urlsplit(url).hostname
        return TurnedAway(say("{host} turned twpop away: {reason}.", host=host, reason=str(fault)))
    return fault.ending(
        say("Gave up on {url} after {attempts} tries: {reason}.", url=url, attempts=tries, reason=str(fault))
    )
