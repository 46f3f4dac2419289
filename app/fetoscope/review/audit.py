"""Who did what, and when."""

import uuid
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from fetoscope.review.items import Change, item_from_json, item_to_json


@dataclass(frozen=True)
class AuditEntry:
    id: str
    time: str  # ISO 8601, with the offset from UTC
    user: str  # empty where nobody gave a name
    change: Change

    @classmethod
    def now(cls, user: str, change: Change) -> "AuditEntry":
        time = datetime.now().astimezone().isoformat(timespec="seconds")
        return cls(uuid.uuid4().hex, time, user, change)

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "time": self.time,
            "user": self.user,
            "summary": self.change.summary,
            "added": [item_to_json(item) for item in self.change.added],
            "dropped": [item_to_json(item) for item in self.change.dropped],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "AuditEntry":
        added, dropped = (tuple(map(item_from_json, stored[key])) for key in ("added", "dropped"))
        change = Change(str(stored["summary"]), added, dropped)
        return cls(str(stored["id"]), str(stored["time"]), str(stored["user"]), change)
