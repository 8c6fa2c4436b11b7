"""The docs' examples run, and their references list what the engine has."""

import json
import re
import shlex
from pathlib import Path

import pytest
from krindex.cli.main import app
from krindex.language.functions import AGGREGATES, BOND_TERMS, FUNCTIONS, OPERATORS
from krindex.market.tables import STANDARD_TABLES
from krindex.spec.library import bundled_specs
from krindex.spec.loader import load_spec
from krindex.spec.schema import schema_text
from krindex.words import warning_codes

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in (*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md"))
}
BLOCK = re.compile(r"([^\n]*)\n\n```(console|yaml|python)\n(.*?)```", re.DOTALL)


def run_commands(cli, block):
    """A line under a command must be in its output; one that ends in ... must start a line there."""
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$\n].*\n)*)", block, re.MULTILINE):
        result = cli(*shlex.split(command)[1:])
        assert result.exit_code == bool(re.search("differs|불일치", shown)), f"{command}\n{result.output}"
        for line in shown.splitlines():
            start = line.removesuffix(" ...")
            assert any(
                out == line or (start != line and out.startswith(start)) for out in result.output.splitlines()
            ), result.output


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if BLOCK.search(text)])
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("KRINDEX_LANG", "ko" if page.endswith(".ko.md") else "en")
    for lead, kind, block in BLOCK.findall(PAGES[page]):
        if kind == "console":
            run_commands(cli, block)
        elif kind == "python":
            exec(block, {})
        elif named := re.search(r"`(\w+\.yaml)`(:$| 파일)", lead):
            mode = "a" if re.search("the end of|끝에", lead) else "w"
            with (tmp_path / named[1]).open(mode, encoding="utf-8") as file:
                file.write(block)
        else:
            path = tmp_path / "fragment.yaml"
            path.write_text(f"krindex: 1\n{block}" + "outputs: {y: 1}\n" * ("\noutputs:" not in f"\n{block}"), "utf-8")
            span = "--base-date", "2024-01-02", "--to", "2024-01-03"  # a fragment may read no data that would set them
            checked = cli("test", path, "--markets", 1) if "examples:" in block else cli("check", path, *span)
            assert checked.exit_code == 0, checked.output


def reference(functions):
    rows = (
        f"| `{f.name}({f.signature.partition(' ->')[0].replace(BOND_TERMS, 'terms')})` | {f.result} | {f.doc} |"
        for f in functions
    )
    return "| Function | Gives | Meaning |\n| --- | --- | --- |\n" + "\n".join(rows) + "\n"


def test_the_function_reference_is_the_function_table():
    page = PAGES["docs/language.md"]
    assert f"\n{reference(FUNCTIONS)}\n" in page
    assert page.endswith(reference(AGGREGATES))
    assert [f.name for f in OPERATORS if not re.search(f"`{re.escape(f.name)}[` ]", page)] == []


def test_every_key_column_command_and_option_is_documented():
    def absent(words, *pages):
        return sorted(
            word for word in words if not any(re.search(rf"(?<!\w){word}(?!\w)", PAGES[f"docs/{p}.md"]) for p in pages)
        )

    def keys(node):
        children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
        return {*(node.get("properties", ()) if isinstance(node, dict) else ())}.union(*map(keys, children))

    assert (
        absent(
            keys(json.loads(schema_text())), "spec", "baskets", "families", "bonds", "columns", "markets", "intraday"
        )
        == []
    )
    assert absent({name for table in STANDARD_TABLES.values() for name in (table.name, *table.columns)}, "data") == []
    options = {
        option.opts[0] for command in app.commands.values() for option in command.params if option.opts[0][0] == "-"
    }
    assert absent({*app.commands, *options}, "commands") == []


def test_the_page_of_warnings_has_every_code_and_no_other():
    rows = re.findall(r"^\| (`.*?`) \|", PAGES["docs/warnings.md"], re.MULTILINE)
    assert sorted(re.findall(r"`(.*?)`", " ".join(rows))) == warning_codes()


@pytest.mark.parametrize("name", bundled_specs("book", "example"))
def test_an_indexs_page_has_all_its_parameters(name):
    pages = [text for page, text in PAGES.items() if re.match("docs/indices/(?!README)", page)]
    words = [name, *(parameter for parameter in load_spec(name).parameters if parameter != "settlement")]
    assert any(all(f"`{word}`" in text for word in words) for text in pages)


def test_the_cookbook_has_every_recipe():
    assert [name for name in bundled_specs("recipe") if f"`{name}`" not in PAGES["docs/cookbook.md"]] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r'(?:\]\(|src=")([^)"]+)', PAGES[page])):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in path.read_text("utf-8").lower().replace("'", ""), (
            anchor
        )
