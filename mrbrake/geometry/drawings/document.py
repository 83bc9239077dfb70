"""Loads the records of a DXF file into ezdxf, checking that no shape is lost or completed with a default.

The library's own `recover.read` is not used: it cuts numbers short, drops coordinates, and deletes in its audit
whatever has a repeated handle or an undefined block.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from mrbrake.geometry.drawings.tags import CURVES, GEOMETRY_CODES, SHAPES, DxfRecord

_REQUIRED_CODES = {
    "LINE": (10, 20, 11, 21),
    "CIRCLE": (10, 20, 40),
    "ARC": (10, 20, 40, 50, 51),
    "ELLIPSE": (10, 20, 11, 21, 40),
    "VERTEX": (10, 20),
    "INSERT": (2,),
}
# The shapes with lists of points: their subclass, and the code of each count with the code that it counts.
_LISTS = {"LWPOLYLINE": ("AcDbPolyline", {90: 10}), "SPLINE": ("AcDbSpline", {73: 10, 74: 11})}
# Subclass markers are taken off these kinds in an R12 file, where they may be incomplete.
_R12_KINDS = re.compile(
    "TABLE|LAYER|LTYPE|STYLE|VIEW|UCS|VPORT|APPID|DIMSTYLE|BLOCK|ENDBLK|TEXT|ATTRIB|ATTDEF|DIMENSION|POINT|SOLID|TRACE"
    "|3DFACE|VIEWPORT|SEQEND"
)
_LINK_CODES, _COMMON_CODES, _NORMAL_CODES = (5, 102, 330, 360), (6, 8, 60, 67), (210, 220, 230)


def load_document(records: list[DxfRecord]) -> tuple[Any, list[str]]:
    """The ezdxf drawing that these records make, with accounts. Damage to a shape raises a ValueError."""
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import tag_compiler
    from ezdxf.lldxf.types import DXFTag
    from ezdxf.recover import Recover

    if any(a.kind == "EOF" != b.kind for a, b in itertools.pairwise(records)):
        raise ValueError("it goes on after EOF")
    repair = Recover()  # closes unclosed sections, and sorts the tables
    repair.load_section_dict(repair.rebuild_sections(tag_compiler(itertools.starmap(DXFTag, _tags(records)))))
    sections: dict[str, Any] = repair.section_dict
    if "TABLES" in sections:
        sections["TABLES"] = repair.rebuild_tables(sections["TABLES"])
    repair.recover_rootdict()
    tags = [tag for section in sections.values() for tag in (*itertools.chain(*section), DXFTag(0, "ENDSEC"))]
    accounts = []
    if repair.dxfversion <= "AC1009" and any(tag.code == 100 for tag in tags):
        # As R12, the library would ignore all that follows a subclass marker, such as that a polyline is closed.
        end = tags.index(DXFTag(0, "ENDSEC"), tags.index(DXFTag(2, "HEADER")))
        tags[end:end] = DXFTag(9, "$ACADVER"), DXFTag(1, "AC1015")
        if DXFTag(9, "$ACADVER") in tags[:end]:
            accounts.append("Its entities are newer than its header, and were read as DXF 2000")
    drawing = Drawing.from_tags([*tags, DXFTag(0, "EOF")])
    _check_nothing_is_lost(records, drawing)
    return drawing, accounts


def _tags(records: list[DxfRecord]) -> Iterator[tuple[int, Any]]:
    from ezdxf.lldxf.repair import filter_invalid_point_codes

    versions = (b for each in records for a, b in itertools.pairwise(each.tags) if a == (9, "$ACADVER"))
    is_old = str(next(versions, (1, ""))[1]) <= "AC1009"
    handles, spare = {"0"}, map("{:X}".format, itertools.count(1 << 60))
    for record in records:
        yield 0, record.kind
        tags = _shape_tags(record) if record.kind in SHAPES else record.tags
        whole: list[Any] = list(filter_invalid_point_codes(tags))
        if len(whole) < len(tags) and record.kind in (*SHAPES, "BLOCK"):
            raise ValueError(
                f"the {record.kind} at {record.place} has a point with a coordinate missing or out of order"
            )
        for code, value in whole:
            if code == 5 and record.kind not in ("SECTION", "DIMSTYLE"):
                if value in handles or not re.fullmatch("[0-9A-Fa-f]+", value):
                    value = next(spare)
                handles.add(value)
            if not (code == 100 and is_old and _R12_KINDS.fullmatch(record.kind)):
                yield code, value


def _shape_tags(record: DxfRecord) -> list[tuple[int, Any]]:
    """A shape's tags, checked and in the standard order, since the library ignores any that are out of place."""
    record = record._replace(tags=list(itertools.takewhile(lambda tag: tag[0] != 101, record.tags)))
    if fault := _fault(record):
        raise ValueError(f"the {record.kind} at {record.place} {fault}")
    links, common, normal = (
        [tag for tag in record.tags if tag[0] in codes]
        for codes in (_LINK_CODES, _COMMON_CODES, _NORMAL_CODES)
    )
    if not record.values(5):  # the library fails on a shape with a dictionary but no handle
        links.insert(0, (5, "0"))
    own_codes = {2, *GEOMETRY_CODES} - {*_COMMON_CODES, *_NORMAL_CODES}
    own = [tag for tag in record.tags if tag[0] in own_codes]
    if any(value for _, value in normal):  # some programs write zeros for the default
        own += [(code, dict(normal).get(code, 0)) for code in _NORMAL_CODES]
    if record.kind in _LISTS:
        return [*links, (100, "AcDbEntity"), *common, (100, _LISTS[record.kind][0]), *own]
    return [
        *links,
        *common,
        *sorted(set(own), key=lambda tag: (tag[0] % 10, tag[0]) if tag[0] < 38 else (10, tag[0])),
    ]


def _fault(record: DxfRecord) -> str | None:
    kind, counts = record.kind, Counter(code for code, _ in record.tags)
    for code in _REQUIRED_CODES.get(kind, ()):
        if not counts[code]:
            return f"lacks its group code {code}"
    for code in (8,) if kind in _LISTS else (8, *GEOMETRY_CODES):
        if counts[code] > 1 and len(set(record.values(code))) > 1:
            return f"has two values for its group code {code}"
    for count_code, code in _LISTS[kind][1].items() if kind in _LISTS else ():
        if (stated := max(record.values(count_code), default=0)) and stated != counts[code]:
            return f"has {counts[code]} of its {stated} points"
    if kind == "LWPOLYLINE" and len(set(record.values(30))) > 1:
        return "is of a flat kind, but has points at several heights"
    if kind in ("ARC", "CIRCLE") and record.values(40)[0] < 0:
        return "has a negative radius"
    if kind == "INSERT" and 0 in record.values(41) + record.values(42):
        return "has a scale of zero"
    return None


def _check_nothing_is_lost(records: list[DxfRecord], drawing: Any) -> None:
    # The library takes away the polyline that frames a text.
    frames = {handle for record in records if record.kind == "MTEXT" for handle in record.values(1005)}
    shapes = (record for record in records if record.kind in (*CURVES, "INSERT"))
    written = Counter(record.kind for record in shapes if frames.isdisjoint(record.values(5)))
    loaded = Counter(entity.dxftype() for block in drawing.blocks for entity in block)
    for kind in written - loaded:
        raise ValueError(f"a {kind} lies outside its ENTITIES section and outside any complete block")
    blocks, inserted, layers = (
        Counter(name.lower() for record in records if record.kind == kind for name in record.values(2))
        for kind in ("BLOCK", "INSERT", "LAYER")
    )
    for name in inserted:
        if blocks[name] > 1:
            raise ValueError(f'the block "{name}" is defined twice')
    for name in layers:
        if name and not drawing.layers.has_entry(name):
            raise ValueError(f'the layer "{name}" is defined outside its TABLES section')
