"""The `geotri` program."""

from geotri.cli import main
from geotri.io.startup import claim_process


def run() -> None:
    claim_process()
    main(prog_name="geotri")


if __name__ == "__main__":
    run()
