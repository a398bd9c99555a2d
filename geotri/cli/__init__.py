"""The command line. Commands import only click until they run, so that help comes at once."""

import signal
import threading
import warnings
from functools import cache, partial

import click

from geotri.cli import console, methods
from geotri.cli.command import TableCommand
from geotri.errors import GeotriError, GeotriWarning, OptionError, spell, spelled_by
from geotri.options.commands import COMMANDS, as_flag
from geotri.version import VERSION


class _UsageError(click.ClickException):
    """A wrong option, which ends the process with status 2."""

    exit_code = 2


class _Commands(click.Group):
    """The group of geotri's commands, each of which is made when it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS, "methods"]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            return TableCommand(COMMANDS[cmd_name])
        return methods.command if cmd_name == "methods" else None

    def invoke(self, ctx: click.Context) -> object:
        """Turn errors and warnings into one message each."""
        stop = threading.Event()
        if threading.current_thread() is threading.main_thread():
            _tidy_up_when_ended(ctx, stop)
        show = cache(console.warn)  # each text once
        with warnings.catch_warnings(action="always", category=GeotriWarning), spelled_by(as_flag):
            warnings.showwarning = lambda message, *_: show(str(message))
            try:
                return super().invoke(ctx)
            except OptionError as error:
                raise _UsageError(str(error)) from None
            except GeotriError as error:
                raise click.ClickException(str(error)) from None
            except MemoryError:
                way = f" For many points, add {spell('tiled', True)}."
                way = way if ctx.invoked_subcommand == "grid" else ""
                raise click.ClickException(f"Out of memory.{way}") from None
            except Exception:
                if stop.is_set():  # the work has stopped, or an import has disguised the interrupt
                    raise click.Abort from None
                raise


def _tidy_up_when_ended(ctx: click.Context, stop: threading.Event) -> None:
    """Treat being terminated, or losing the terminal, like Ctrl-C. `nohup` keeps its effect."""
    from geotri.threads import stopped_by  # which `geotri --help` need not wait for

    ctx.with_resource(stopped_by(stop))

    def interrupt(*_: object) -> None:
        stop.set()  # an import or a finaliser may swallow the exception
        raise KeyboardInterrupt

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:
            previous = signal.signal(number, interrupt)
            ctx.call_on_close(partial(signal.signal, number, previous))


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="geotri")
def main() -> None:
    """Scattered points in, a smooth and trustworthy GeoTIFF out."""
