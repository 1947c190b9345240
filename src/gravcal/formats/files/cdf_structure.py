"""Check that a CDF file's records hang together, by NASA's CDF Internal Format Description for version 3.

cdflib pads a cut file with zeros, and follows damaged links and counts for ever. It gets only files that pass.
"""

from collections.abc import Collection, Iterator

_MAGIC_BYTES, _HEADER_BYTES = 8, 12
_MOST_DIMENSIONS = 10
# The types of record.
_FILE, _GLOBAL, _R_VARIABLE, _ATTRIBUTE, _R_ENTRY, _INDEX, _VALUES, _Z_VARIABLE, _Z_ENTRY = range(1, 10)
_PACKED_VALUES = 13


class _Record:
    def __init__(self, data: memoryview) -> None:
        self._data = data
        self.kind = self.count(8)

    def _field(self, place: int, size: int) -> int:
        if place + size > len(self._data):
            raise ValueError("a record is shorter than its fields")
        return int.from_bytes(self._data[place : place + size])

    def count(self, place: int) -> int:
        return self._field(place, 4)

    def link(self, place: int) -> int:
        return self._field(place, 8)


class _Walk:
    def __init__(self, data: bytes) -> None:
        self._data = memoryview(data)
        self._seen: set[int] = set()

    def record(self, start: int, kinds: Collection[int]) -> _Record:
        size = int.from_bytes(self._data[start : start + 8])
        if start in self._seen or size < _HEADER_BYTES or start + size > len(self._data):
            raise ValueError("a record points beyond the file or back at itself")
        self._seen.add(start)
        record = _Record(self._data[start : start + size])
        if record.kind not in kinds:
            raise ValueError("a record points at one of the wrong type")
        return record

    def chain(self, start: int, kind: int, length: int | None = None) -> Iterator[_Record]:
        """Records that each link to the next."""
        found = 0
        while start:
            yield (record := self.record(start, [kind]))
            start, found = record.link(12), found + 1
        if length not in (None, found):
            raise ValueError("a list of records is not as long as is stated")

    def values(self, start: int) -> None:
        """A variable's tree of indexes, and the blocks of values at its leaves."""
        waiting = [start]
        while waiting:
            for index in self.chain(waiting.pop(), _INDEX):
                room, used = index.count(20), index.count(24)
                for entry in range(used):
                    block = index.link(28 + 8 * room + 8 * entry)
                    if int.from_bytes(self._data[block + 8 : block + 12]) == _INDEX:
                        waiting.append(block)
                    else:
                        self.record(block, [_VALUES, _PACKED_VALUES])


def _check_dimensions(count: int) -> None:
    if count > _MOST_DIMENSIONS:
        raise ValueError("a variable has too many dimensions")


def check_cdf(data: bytes) -> None:
    """Raises ValueError for an uncompressed file that is cut short, or whose links or counts are damaged."""
    walk = _Walk(data)
    top = walk.record(walk.record(_MAGIC_BYTES, [_FILE]).link(12), [_GLOBAL])
    _check_dimensions(top.count(56))
    for attribute in walk.chain(top.link(28), _ATTRIBUTE, top.count(48)):
        list(walk.chain(attribute.link(20), _R_ENTRY, attribute.count(36)))
        list(walk.chain(attribute.link(48), _Z_ENTRY, attribute.count(56)))
    for kind, first, length in (_R_VARIABLE, top.link(12), top.count(44)), (_Z_VARIABLE, top.link(20), top.count(60)):
        for variable in walk.chain(first, kind, length):
            if kind == _Z_VARIABLE:
                _check_dimensions(variable.count(340))
            walk.values(variable.link(28))
