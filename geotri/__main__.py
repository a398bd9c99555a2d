"""The `geotri` program."""

from geotri.read.startup import claim_process


def run() -> None:
    claim_process()
    from geotri.cli import main  # later, for libraries read their settings as they load

    # geotri expands wildcards itself. On Windows, click would also take `--field "rain_*"` for one.
    main(prog_name="geotri", windows_expand_args=False)


if __name__ == "__main__":
    run()
