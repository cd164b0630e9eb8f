"""Names in the model for lots, needs and lines, where an id alone does not tell them apart."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)


def short_names(words: Mapping[Key, Sequence[str | None]]) -> dict[Key, str]:
    """Each one's id, and after it as few of its other words as tell it from its namesakes."""
    namesakes = defaultdict(list)
    for key, (name, *_) in words.items():
        namesakes[name].append(key)
    names, taken = {}, {name for name, keys in namesakes.items() if len(keys) == 1}
    for keys in namesakes.values():
        for key, name in zip(keys, _told_apart(words[key] for key in keys), strict=True):
            while len(keys) > 1 and name in taken:
                name += "'"
            taken.add(name)
            names[key] = name
    return {key: names[key] for key in words}


def _told_apart(namesakes: Iterable[Sequence[str | None]]) -> list[str]:
    ids, *columns = zip(*namesakes, strict=True)
    names = list(ids)
    for column in columns:
        longer = [
            f"{name}:{word}" if word else name for name, word in zip(names, column, strict=True)
        ]
        if len(set(longer)) > len(set(names)):
            names = longer
    return names
