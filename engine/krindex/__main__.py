"""The entry point of the `krindex` command."""

import gc
import os
import sys


def main() -> None:
    if "--follow" in sys.argv:
        # A level is a hundred tiny steps, and handing each to a pool of threads takes longer than the step.
        os.environ.setdefault("POLARS_MAX_THREADS", "1")
    # Loading makes many objects and no garbage, and collecting among them takes a tenth of a short run.
    gc.disable()
    from krindex.cli.main import app
    from krindex.output.terminal import prepare_streams

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    prepare_streams()
    app(prog_name="krindex")


if __name__ == "__main__":
    main()
