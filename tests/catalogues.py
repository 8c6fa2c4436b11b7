"""Everything that is translated, by catalogue. Running this module brings the catalogues' entries up to date."""

import importlib
import json
import pkgutil
from pathlib import Path

import click
from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po
from krindex import messages, words
from krindex.cli.help import help_of
from krindex.cli.main import app
from krindex.language.functions import AGGREGATES, FUNCTIONS
from krindex.messages import ErrorWords, Phrase, WarningWords
from krindex.spec.schema import schema_text
from krindex.spec.templates import KINDS, PROSE, template_text

FOLDER = Path(words.__file__).parent / "ko"
HEADER = '# {name}, in Korean. Translated by a model.\nmsgid ""\nmsgstr ""\n"Language: ko\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'  # noqa: E501


def of_module(module):
    yield from getattr(module, "FOUND_BY_THEIR_ENGLISH", ())
    for value in vars(module).values():
        if isinstance(value, ErrorWords | WarningWords | Phrase):
            yield from (getattr(value, part, "") for part in ("template", "label", "help"))


def of_command(command):
    yield help_of(command)
    yield from (option.help for option in command.params if isinstance(option, click.Option))
    for under in getattr(command, "commands", {}).values():
        yield from of_command(under)


def of_schema(node):
    if isinstance(node, dict) and isinstance(node.get("description"), str):
        yield node["description"]
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from of_schema(child)


def templates():
    names = [found.name for found in pkgutil.iter_modules(words.__path__)]
    found = {name: of_module(importlib.import_module(f"krindex.words.{name}")) for name in names}
    found["messages"] = of_module(messages)
    found["help"] = of_command(app)
    found["schema"] = of_schema(json.loads(schema_text()))
    found["functions"] = (function.doc for function in (*FUNCTIONS, *AGGREGATES))
    found["templates"] = (text for kind in KINDS for text in PROSE.findall(template_text(kind)))
    return {name: list(dict.fromkeys(filter(None, texts))) for name, texts in found.items()}


def entries():
    """Each catalogue's translations, as Babel reads them."""
    found = {}
    for path in sorted(FOLDER.glob("*.po")):
        with path.open("rb") as file:
            found[path.stem] = {entry.id: entry.string for entry in read_po(file) if entry.id}
    return found


def write(name, translations):
    catalogue = Catalog()
    for english, korean in translations.items():
        catalogue.add(english, korean).flags.clear()
    with (FOLDER / f"{name}.po").open("wb") as file:
        file.write(HEADER.format(name=name).encode())
        write_po(file, catalogue, width=0, omit_header=True)


def update():
    """A new message gets an empty translation, unless another catalogue has one. An unused one is dropped."""
    old = entries()
    known = {english: korean for own in old.values() for english, korean in own.items() if korean}
    for name, texts in templates().items():
        new = {english: old.get(name, {}).get(english) or known.get(english, "") for english in texts}
        if new != old.get(name):
            write(name, new)
        if empty := list(new.values()).count(""):
            print(f"{FOLDER / name}.po: {empty} to translate")


if __name__ == "__main__":
    update()
