"""Where a function's jumps lead, and which values each way still needs."""

from collections import Counter

from reaxis_host.thumb.instructions import ALWAYS, FLAGS, Item, Jump, Label, Op


def live_after(listing: list[Item]) -> list[int]:
    """Return, for each item, the places whose values may yet be read after it."""
    at_label: dict[Label, int] = {}
    after = [0] * len(listing)
    while True:
        before = dict(at_label)
        live = 0
        for index in reversed(range(len(listing))):
            item = listing[index]
            if isinstance(item, Op):
                after[index] = live = 0 if item.returns else live
                live = live & ~item.writes | item.reads
            elif isinstance(item, Label):
                after[index] = at_label[item] = live
            elif item.condition == ALWAYS:
                after[index] = live = at_label.get(item.target, 0)
            else:
                after[index] = live = live | at_label.get(item.target, 0)
                live |= FLAGS
        if at_label == before:
            return after


def label_uses(listing: list[Item]) -> Counter[Label]:
    return Counter(item.target for item in listing if isinstance(item, Jump))
