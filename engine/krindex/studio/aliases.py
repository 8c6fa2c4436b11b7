"""Keep what a user says that a header means, in the data's aliases.yaml."""

from pathlib import Path

from krindex.data.text.aliases import Aliases, AliasFile
from krindex.spec.document import parse_document
from krindex.studio.drafts import open_draft, replace_unchanged
from krindex.studio.workspace import Workspace
from krindex.studio.yaml_edits import quoted, with_value

_OPENING = "# Other names for columns and series in this folder's files.\n"


def add_alias(workspace: Workspace, path: Path, section: str, ours: str, header: str) -> None:
    """`section` is `columns` or `series`."""
    existing = open_draft(workspace, workspace.writable(path)) if path.is_file() else None
    text = existing.text if existing else _OPENING
    has_entries = any(line.strip() and not line.lstrip().startswith("#") for line in text.splitlines())
    known = parse_document(text, path.name)[0][section][ours].elements() if has_entries else []
    headers = dict.fromkeys((*(alias.text for alias in known), header))
    text = with_value(text, (section, ours), f"[{', '.join(map(quoted, headers))}]")
    Aliases([AliasFile(path.name, text)])  # raises for a file that no run could read
    replace_unchanged(workspace, path, existing.stored if existing else None, text.encode())
