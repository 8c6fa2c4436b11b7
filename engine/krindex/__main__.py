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
    try:
        from krindex.cli.main import app
        from krindex.output.terminal import prepare_streams
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:  # a broken installation, in which not even our own words may load
        print(
            f"error: krindex cannot start: {error!r}\n  help: install it again\n  code: cannot-start", file=sys.stderr
        )
        sys.exit(3)

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    prepare_streams()
    app(prog_name="krindex")


if __name__ == "__main__":
    main()
