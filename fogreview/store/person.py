"""On whose behalf a workspace is used."""

from dataclasses import dataclass
from typing import Literal, get_args

Role = Literal["administrator", "rater", "read-only"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True)
class Person:
    """Without an account, `name` is whatever was typed, and may be empty."""

    name: str = ""
    role: Role = "administrator"
    account_id: int | None = None

    @property
    def may_change(self) -> bool:
        return self.role != "read-only"

    @property
    def is_administrator(self) -> bool:
        return self.role == "administrator"


# Commands, programs and jobs: whoever can open the workspace's folder.
OWNER = Person("command line")
