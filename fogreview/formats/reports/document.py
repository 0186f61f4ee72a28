"""What a report holds, apart from how it is printed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Section:
    """Printed in this order. Each of a table's rows has the same headings."""

    heading: str
    text: str = ""
    chart: Figure | None = None
    tables: Sequence[Sequence[dict[str, str]]] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Document:
    title: str
    facts: dict[str, str]
    footer: str
    warning: str = ""
    sections: list[Section] = field(default_factory=list)
