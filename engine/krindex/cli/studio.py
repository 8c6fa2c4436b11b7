"""The command that opens the studio."""

import importlib.util
import os
import threading
from pathlib import Path

import click

from krindex.errors import missing_extra
from krindex.output import terminal
from krindex.spec.library import bundled_specs, find_spec
from krindex.words import studio as words


def _folder_and_spec(given: str | None) -> tuple[Path, Path | None]:
    """The studio works in the current folder, unless it is given another, or a spec that lies elsewhere."""
    if given is None or (os.path.isdir(given) and given not in bundled_specs()):
        return Path(given or "."), None
    path, here = find_spec(given), Path.cwd().resolve()
    if path in bundled_specs().values():
        return here, path
    path = path.resolve()
    is_here = path.is_relative_to(here) or path in (bundled.resolve() for bundled in bundled_specs().values())
    return here if is_here else path.parent, path


@click.command()
@click.argument("spec", required=False)
@click.option("--data", multiple=True, metavar="PATH", help="A folder, a file or TABLE=FILE; repeat it for more.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="PORT", help="Default: any that is free.")
@click.option("--no-browser", is_flag=True, help="Only print the link.")
def studio(spec: str | None, data: tuple[str, ...], port: int, no_browser: bool) -> None:
    """Design an index in the browser.

    SPEC is a spec to open, or a folder to work in. The default is the current folder, and a gallery to start from.
    """
    if importlib.util.find_spec("nicegui") is None:
        raise missing_extra("studio", "`krindex studio`")
    import webbrowser

    from krindex.studio.gallery import key_of
    from krindex.studio.server import serve
    from krindex.studio.session import Studio
    from krindex.studio.workspace import Workspace

    folder, path = _folder_and_spec(spec)
    workspace = Workspace(folder, data)

    def announce(link: str) -> None:
        terminal.say_exactly(f"{link}\n")
        terminal.tell(words.IS_RUNNING(folder=workspace.folder))
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()

    serve(Studio(workspace), key_of(workspace, path) if path else None, port, announce)
