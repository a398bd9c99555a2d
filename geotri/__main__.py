"""The `geotri` program."""

from geotri.read.startup import claim_process


def run() -> None:
    claim_process()
    from geotri.cli import main  # later, for libraries read their settings as they load

    main(prog_name="geotri")


if __name__ == "__main__":
    run()
