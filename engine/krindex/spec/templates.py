"""The specs that `krindex new` starts from."""

import json
import re
from importlib import resources
from pathlib import Path

from krindex.translation import translate

KINDS = ("rate", "basket", "blend")
# A comment, a parameter's `doc`, or an example's name.
PROSE = re.compile(r'(?<=# ).+|(?<=doc: ")[^"]+|(?<=doc: )[^"}]+|(?<=- name: ).+')


def template_text(kind: str) -> str:
    return resources.files("krindex.methodologies").joinpath("templates", f"{kind}.yaml").read_text(encoding="utf-8")


def new_spec_text(kind: str, path: Path) -> str:
    """Named after its file, and with its comments in the language being spoken."""
    name = json.dumps(path.stem.replace("_", " ").capitalize(), ensure_ascii=False)
    text = PROSE.sub(lambda found: translate(found[0]), template_text(kind))
    return text.replace("FILE", path.name).replace("name: New index", f"name: {name}")
