"""ELAN's own `.eaf` files."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.etree import ElementTree as Xml

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import parse

from fogreview.errors import FogReviewError
from fogreview.formats.annotations.meaning import Annotation, LabelFile, by_tier
from fogreview.formats.containers import Source

_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}


def recognises(text: str) -> bool:
    return "ANNOTATION_DOCUMENT" in text[:20_000] and text.lstrip().startswith("<")


def _slots_s(root: Xml.Element) -> dict[str | None, float]:
    """A slot without a time lies evenly between its neighbours."""
    slots = list(root.iter("TIME_SLOT"))
    known = {at: float(value) / 1000 for at, slot in enumerate(slots) if (value := slot.get("TIME_VALUE"))}
    if not known:
        return {}
    times = np.interp(range(len(slots)), list(known), list(known.values()))
    return {slot.get("TIME_SLOT_ID"): float(time) for slot, time in zip(slots, times, strict=True)}


def _origin(root: Xml.Element) -> tuple[float, str]:
    """ELAN's time 0 lies this far into a linked file. A linked table of signals counts before the first video."""
    tables = [
        e
        for e in root.iter("LINKED_FILE_DESCRIPTOR")
        if e.get("LINK_URL", "").lower().endswith((".csv", ".tsv", ".txt"))
    ]
    for element in [*tables, *root.iter("MEDIA_DESCRIPTOR")][:1]:
        return float(element.get("TIME_ORIGIN") or 0) / 1000, (
            element.get("LINK_URL") or element.get("MEDIA_URL", "")
        ).split("/")[-1]
    return 0.0, ""


def _annotations(root: Xml.Element, origin_s: float) -> Iterator[Annotation]:
    slots, by_id = _slots_s(root), {each.get("ANNOTATION_ID"): each for each in root.iterfind("TIER/ANNOTATION/*")}
    for tier in root.iter("TIER"):
        for element in tier.iterfind("ANNOTATION/*"):
            timed, seen = element, set()
            while (parent := timed.get("ANNOTATION_REF")) and parent not in seen:
                timed = by_id[parent]
                seen.add(parent)
            start_s, end_s = (slots[timed.get(f"TIME_SLOT_REF{n}")] + origin_s for n in (1, 2))
            yield by_tier(tier.get("TIER_ID", ""), start_s, end_s, (element.findtext("ANNOTATION_VALUE") or "").strip())


def read(source: Source) -> LabelFile:
    try:
        root = parse(source.path).getroot()
        origin_s, linked = _origin(root)
        annotations = list(_annotations(root, origin_s))
    except DefusedXmlException as error:
        raise FogReviewError(f"{source.name} defines XML entities, which ELAN never does. It was not read.") from error
    except (Xml.ParseError, LookupError, ValueError) as error:
        raise FogReviewError(
            f"{source.name} is a damaged or cut-off ELAN file ({error}). Save it from ELAN again."
        ) from error
    notes = [f"The offset of {origin_s:g} s that ELAN has for {linked} was added to every time."] * bool(origin_s)
    is_ours = root.get("AUTHOR") == "FoG Review" and not linked
    return LabelFile(source.name, "elan", annotations, notes, "first sample" if is_ours else None)


def on_tiers(annotations: Sequence[Annotation]) -> Iterator[Annotation]:
    """With one text to an annotation, under the tier names that FOGtool expects."""
    for each in annotations:
        if each.tier == "FoG":
            texts = {"FoG": "FoG", "FOG_Type": each.type, "FOG_Trigger": each.trigger, "NOTES": each.note}
        else:
            texts = {"Gait_Task": each.type or "task"} if each.tier == "task" else {each.tier: each.tier}
        yield from (replace(each, tier=tier, value=text) for tier, text in texts.items() if text)


def write(annotations: Sequence[Annotation]) -> bytes:
    """ELAN counts in whole milliseconds, which names every sample up to 500 Hz."""
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    root = Xml.Element(
        "ANNOTATION_DOCUMENT", {"AUTHOR": "FoG Review", "DATE": now, "FORMAT": "3.0", "VERSION": "3.0", **_SCHEMA}
    )
    Xml.SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    order, tiers, slots = Xml.SubElement(root, "TIME_ORDER"), dict[str, Xml.Element](), []
    for number, each in enumerate(on_tiers(annotations), 1):
        if each.tier not in tiers:
            tiers[each.tier] = Xml.SubElement(root, "TIER", LINGUISTIC_TYPE_REF="default-lt", TIER_ID=each.tier)
        start_ms = round(1000 * each.start_s)
        slots += [(start_ms, f"ts{2 * number - 1}"), (max(round(1000 * each.end_s), start_ms + 1), f"ts{2 * number}")]
        references = {"ANNOTATION_ID": f"a{number}", "TIME_SLOT_REF1": slots[-2][1], "TIME_SLOT_REF2": slots[-1][1]}
        aligned = Xml.SubElement(Xml.SubElement(tiers[each.tier], "ANNOTATION"), "ALIGNABLE_ANNOTATION", references)
        Xml.SubElement(aligned, "ANNOTATION_VALUE").text = "".join(c if c.isprintable() else " " for c in each.value)
    for time_ms, name in sorted(slots):
        Xml.SubElement(order, "TIME_SLOT", TIME_SLOT_ID=name, TIME_VALUE=str(time_ms))
    Xml.SubElement(
        root, "LINGUISTIC_TYPE", GRAPHIC_REFERENCES="false", LINGUISTIC_TYPE_ID="default-lt", TIME_ALIGNABLE="true"
    )
    Xml.indent(root)
    return bytes(Xml.tostring(root, "UTF-8", xml_declaration=True))
