"""Keep what a user says that a header means, in the data's aliases.yaml."""

from pathlib import Path

from krindex.data.text.aliases import Aliases, AliasFile
from krindex.spec.document import parse_document
from krindex.studio.drafts import open_draft, replace_unchanged
from krindex.studio.workspace import Workspace
from krindex.studio.yaml_edits import has_entries, quoted, with_value

_OPENING = "# Other names for columns and series in this folder's files.\n"


def _listed(text: str, file: str) -> dict[tuple[str, str], list[str]]:
    """The headers under each section and name."""
    if not has_entries(text):
        return {}
    root = parse_document(text, file)[0]
    return {
        (section, ours): [header.text for header in headers.elements()]
        for section in ("columns", "series")
        for ours, headers in root[section].entries().items()
    }


def named_headers(workspace: Workspace, path: Path) -> set[str]:
    """Those that the user has given a meaning, and may give another."""
    listed = _listed(open_draft(workspace, path).text, path.name) if path.is_file() else {}
    return {header for headers in listed.values() for header in headers}


def add_alias(workspace: Workspace, path: Path, section: str, ours: str, header: str) -> None:
    """In place of any meaning that the header had. `section` is `columns` or `series`."""
    existing = open_draft(workspace, workspace.writable(path)) if path.is_file() else None
    text = existing.text if existing else _OPENING
    listed = _listed(text, path.name)
    changed = {key: [own for own in headers if own != header] for key, headers in listed.items() if header in headers}
    changed[section, ours] = list(dict.fromkeys((*listed.get((section, ours), ()), header)))
    for key, headers in changed.items():
        text = with_value(text, key, f"[{', '.join(map(quoted, headers))}]")
    Aliases([AliasFile(path.name, text)])  # raises for a file that no run could read
    replace_unchanged(workspace, path, existing.stored if existing else None, text.encode())
