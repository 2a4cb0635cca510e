"""The title, composer and dates of an MEI file, whose editions keep them in different places."""

from xml.etree.ElementTree import Element

from ncdtree.formats.notation import Header, one_line

_COMPOSERS = ("composer", "*[@role='composer']", "*[@role='creator']")


def header_of(root: Element) -> Header:
    """Return what the file's title statement says, or else its description of the work."""
    head = root.find("meiHead")
    if head is None:
        return Header()
    places = [*head.findall("fileDesc/titleStmt"), *head.findall("*/work")]
    titles = (one_line(title.text) or _words(title) for place in places for title in place.iter("title"))
    people = [person for place in places for path in _COMPOSERS for person in place.iterfind(f".//{path}")]
    names = (person.find(".//persName") if person.tag == "composer" else None for person in people)
    composers = [person if name is None else name for person, name in zip(people, names, strict=True)]
    composer = next((person for person in composers if _words(person)), Element(""))
    life = _span(composer) or next(map(_date, composer.iter("date")), "")
    composed = next(map(_date, head.iterfind(".//work//creation//date")), "")
    sources = (*head.findall(".//source"), *head.findall(".//manifestation"))
    printings = (
        date for source in sources for path in ("imprint", "pubStmt") for date in source.findall(f".//{path}/date")
    )
    return Header(next(filter(None, titles), ""), _words(composer), life, composed, next(map(_date, printings), ""))


def _words(element: Element) -> str:
    inner = (f"{'' if child.tag == 'date' else _words(child)} {child.tail or ''}" for child in element)
    return one_line(" ".join([element.text or "", *inner]))


def _span(element: Element) -> str:
    ends = (
        element.get(name) or element.get(other) for name, other in (("startdate", "notbefore"), ("enddate", "notafter"))
    )
    return one_line("-".join(filter(None, ends)))


def _date(date: Element) -> str:
    return one_line(date.get("isodate")) or _words(date) or _span(date)
