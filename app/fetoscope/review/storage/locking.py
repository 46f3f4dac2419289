"""The sole right to write a review, also on a share that has no file locks."""

import errno
from contextlib import suppress
from pathlib import Path

import filelock

from fetoscope.base.errors import FetoscopeError

_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP}
_LEASE_S = 15.0  # every Fetoscope on a share must agree on this
_RENEWAL_S = 1.0


class ReviewInUseError(FetoscopeError):
    """Another window or command has the review open."""


class ReviewLock:
    """The system's lock, which ends with the process; or else a lease, which ends unless renewed.

    A lease can be lost, as when the computer sleeps and someone else opens the review.
    """

    def __init__(self, review: Path) -> None:
        self._review = review
        self._lease_path = review.with_name(f".{review.name}.lease")
        self._lock = filelock.FileLock(
            review.with_name(f".{review.name}.lock"), thread_local=False, fallback_to_soft=False
        )
        self._lease = filelock.SoftFileLease(
            self._lease_path,
            lease_duration=_LEASE_S,
            heartbeat_interval=_RENEWAL_S,
            thread_local=False,
        )

    @property
    def is_held(self) -> bool:
        if not self._lease.is_locked:
            return self._lock.is_locked
        with suppress(OSError):
            owner = self._lease.owner
            return not self._lease.compromise and bool(owner and owner.token == self._lease.token)
        return False

    def acquire(self) -> None:
        self.release()
        try:
            self._review.parent.mkdir(parents=True, exist_ok=True)
            # Another computer may lack the locks that this one has.
            if not self._take_lock() or self._lease_path.exists():
                self._take_lease()
        except (filelock.Timeout, filelock.LeaseSettingsMismatch):
            self.release()
            raise ReviewInUseError(
                f"{self._review}: is open in another window or command"
            ) from None
        except OSError as error:
            self.release()
            raise FetoscopeError(f"{self._review}: cannot be written: {error.strerror}") from error

    def release(self) -> None:
        for own in (self._lease, self._lock):
            with suppress(OSError):  # the share has gone, and the lease will run out
                own.release()

    def _take_lock(self) -> bool:
        try:
            self._lock.acquire(timeout=0)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
        return self._lock.is_locked

    def _take_lease(self) -> None:
        """Waits until the holder shows a sign of life, or for the whole lease if it is dead."""
        first_ns = self._renewed_ns()
        self._lease.acquire(
            timeout=_LEASE_S + 2 * _RENEWAL_S,
            cancel_check=lambda: self._renewed_ns() not in (first_ns, None),
        )

    def _renewed_ns(self) -> int | None:
        try:
            return self._lease_path.stat().st_mtime_ns
        except OSError:
            return None
