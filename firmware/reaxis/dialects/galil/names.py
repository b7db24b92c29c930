"""The hash table of variables, arrays, labels and built-in names."""

from reaxis.dialects.galil.errors import TOO_MANY_LABELS, TOO_MANY_NAMES, Refused
from reaxis.dialects.galil.layout import (
    BUCKETS,
    FIRST_USER_ENTRY,
    LABEL,
    NAME_HEAD,
    NAME_LINK,
    NAME_TAIL,
    NAME_VALUE,
    NAME_WORDS,
    SPACE_SHIFT,
)
from reaxis.dialects.galil.scanner import bucket_of
from reaxis.viper import Words, words


def pack(text: "bytes | bytearray", start: int, end: int) -> int:
    """Return up to four characters as one half of a name."""
    half = 0
    while start < end:
        half = half << 7 | text[start]
        start += 1
    return half


def pack_name(name: bytes, space: int) -> "tuple[int, int]":
    """Return a name's head and tail, as the scanner makes them."""
    return pack(name, 0, min(len(name), 4)) | space << SPACE_SHIFT, pack(name, 4, len(name))


def _bucket(head: int, tail: int) -> int:
    key = head ^ tail
    return bucket_of(key)


class Names:
    """Each space has its own run of entries, with no gaps."""

    def __init__(
        self, variables: int, arrays: int, labels: int, old: "Words | None" = None
    ) -> None:
        """`old` is the block of an earlier table of the same size, to be used again."""
        first_array = FIRST_USER_ENTRY + variables * NAME_WORDS
        first_label = first_array + arrays * NAME_WORDS
        size = first_label + labels * NAME_WORDS
        self._starts = (FIRST_USER_ENTRY, first_array, first_label, BUCKETS)
        self._limits = (first_array, first_label, size, FIRST_USER_ENTRY)
        self._ends = list(self._starts)
        self.words = old or words(size)
        for index in range(size if old else 0):
            self.words[index] = 0

    def entries(self, space: int) -> range:
        return range(self._starts[space], self._ends[space], NAME_WORDS)

    def free(self, space: int) -> int:
        return (self._limits[space] - self._ends[space]) // NAME_WORDS

    def find(self, head: int, tail: int) -> int:
        block = self.words
        entry = block[_bucket(head, tail)]
        while entry and (block[entry + NAME_HEAD] != head or block[entry + NAME_TAIL] != tail):
            entry = block[entry + NAME_LINK] >> 16
        return entry

    def add(self, space: int, head: int, tail: int, value: int, fraction: int = 0) -> int:
        """Make an entry for a name that has none."""
        if not self.free(space):
            raise Refused(TOO_MANY_LABELS if space == LABEL else TOO_MANY_NAMES)
        entry = self._ends[space]
        self._ends[space] += NAME_WORDS
        block = self.words
        bucket = _bucket(head, tail)
        block[entry + NAME_HEAD] = head
        block[entry + NAME_TAIL] = tail
        block[entry + NAME_VALUE] = value
        block[entry + NAME_LINK] = block[bucket] << 16 | fraction
        block[bucket] = entry
        return entry

    def remove(self, space: int, entry: int) -> None:
        """Free an entry. The space's last entry takes its place."""
        self._unlink(entry)
        last = self._ends[space] - NAME_WORDS
        if entry != last:
            self._unlink(last)
            self._ends[space] = entry
            head, tail, value, link = self.words[last : last + NAME_WORDS]
            self.add(space, head, tail, value, link & 0xFFFF)
        self._ends[space] = last

    def _unlink(self, entry: int) -> None:
        block = self.words
        following = block[entry + NAME_LINK] >> 16
        bucket = _bucket(block[entry + NAME_HEAD], block[entry + NAME_TAIL])
        before = block[bucket]
        if before == entry:
            block[bucket] = following
            return
        while block[before + NAME_LINK] >> 16 != entry:
            before = block[before + NAME_LINK] >> 16
        block[before + NAME_LINK] += (following - entry) << 16
