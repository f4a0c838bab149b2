"""The text of ThermoML's elements, and the compounds that they refer to."""

from xml.etree.ElementTree import Element

_NUMBERS = ("nCompIndex", "nOrgNum", "nCASRNum")
_KINDS = {
    "polymer": "a polymer",
    "ion": "an ion",
    "MulticomponentSubstance": "itself made of several compounds",
}


def text(element: Element | None, path: str = ".") -> str:
    return "" if element is None else " ".join((element.findtext(path) or "").split())


class Compounds:
    """A file's compounds. Each has a key, whichever of its three numbers refers to it."""

    def __init__(self, elements: list[Element]) -> None:
        self.identifiers: dict[str, list[str]] = {}  # names, and then the others
        self.kinds: dict[str, str] = {}  # of those that are not plain molecules
        self._keys: dict[tuple[str, str], set[str]] = {}
        for position, element in enumerate(elements, 1):
            key = str(position)
            self.identifiers[key] = _identifiers(element) or [f"compound {key}"]
            for number in _numbers(element):
                self._keys.setdefault(number, set()).add(key)
            if text(element, "eSpeciationState") == "single species":
                self.kinds[key] = "one species of a compound"
            for tag in _KINDS.keys() & {child.tag for child in element}:
                self.kinds[key] = _KINDS[tag]

    def of(self, element: Element | None) -> str | None:
        """The one that an element refers to, if any; "?" if that is not one of the file's."""
        numbers = [] if element is None else _numbers(element)
        if not numbers:
            return None
        listed = [self._keys[number] for number in numbers if number in self._keys]
        keys = set.intersection(*listed) if listed else set()
        return keys.pop() if len(keys) == 1 else "?"

    def solvent_of(self, element: Element) -> frozenset[str]:
        return frozenset(str(self.of(one)) for one in element.findall("Solvent/*"))

    def name_of(self, element: Element) -> str:
        return self.identifiers.get(str(self.of(element)), ["an unlisted compound"])[0]


def _numbers(element: Element) -> list[tuple[str, str]]:
    parts = (element, *element, *element.findall("RegNum/*"))
    return [(one.tag, text(one).lstrip("+0")) for one in parts if one.tag in _NUMBERS]


def _identifiers(compound: Element) -> list[str]:
    tags = ("sCommonName", "sIUPACName", "sCASName")
    names = [text(one) for tag in tags for one in compound.findall(tag)]
    if cas := text(compound, "RegNum/nCASRNum"):
        names.append(f"{cas[:-3]}-{cas[-3:-1]}-{cas[-1]}")
    if key := text(compound, "sStandardInChIKey"):
        names.append(f"InChIKey={key}")
    return [name for name in names if name]
