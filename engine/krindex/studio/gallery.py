"""The specs that one can start from."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from krindex.errors import KrindexError
from krindex.spec.document import Item, parse_document, read_text
from krindex.spec.library import bundled_specs, read_document
from krindex.spec.model import Prose
from krindex.spec.reader import prose
from krindex.studio.workspace import ALIASES, SPEC_ENDINGS, Workspace

_MOST_OWN_SPECS = 200


@dataclass(frozen=True)
class Card:
    """`key` is a bundled spec's id, or a path in the folder."""

    key: str
    name: Prose
    description: Prose


def _card_of(key: str, root: Item) -> Card:
    return Card(key, Prose(root["name"].text or Path(key).stem, root["name_ko"].text), prose(root["description"]))


def _card(key: str, path: Path) -> Card | None:
    """None for YAML that is no spec. A file that cannot be read may be a broken one, and is shown."""
    try:
        root = parse_document(read_text(path), path.name)[0]
    except KrindexError:
        return Card(key, Prose(path.stem), Prose())
    if not (root["krindex"] or root["outputs"] or root["extends"]):
        return None
    return _card_of(key, root)


def _own_paths(workspace: Workspace) -> Iterator[Path]:
    return (path for path in workspace.files() if path.suffix in SPEC_ENDINGS and path.name != ALIASES)


def own_cards(workspace: Workspace) -> list[Card]:
    """The latest to be changed come first."""
    paths = sorted(_own_paths(workspace), key=lambda path: -path.stat().st_mtime)[:_MOST_OWN_SPECS]
    return [card for path in paths if (card := _card(workspace.shown(path), path))]


@functools.cache
def bundled_cards(group: str) -> list[Card]:
    """With the descriptions that they inherit. Those on the Korean calendar come first."""
    roots = {key: read_document(path).root for key, path in bundled_specs(group).items()}
    keys = sorted(roots, key=lambda key: not roots[key]["calendar"].main("name").get("KR").startswith("KR"))
    return [_card_of(key, roots[key]) for key in keys]


def path_of(workspace: Workspace, key: str) -> Path:
    return bundled_specs().get(key) or workspace.folder / key.replace("\0", "")


def key_of(workspace: Workspace, path: Path) -> str:
    return next((key for key, bundled in bundled_specs().items() if bundled == path), workspace.shown(path))
