"""The `geotri` program."""

from geotri.read.startup import claim_process, quick_exit


def run() -> None:
    claim_process()
    from geotri.cli import main  # which is quicker in a claimed process

    with quick_exit():
        main(prog_name="geotri")


if __name__ == "__main__":
    run()
