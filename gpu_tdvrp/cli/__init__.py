"""The `gpu-tdvrp` command."""

import logging
import os
import sys
from typing import Any

import click

from gpu_tdvrp import __version__
from gpu_tdvrp.cli.commands import (
    check,
    compile_kernels,
    convert,
    doctor,
    evaluate,
    generate,
    plot,
    replan,
    scan,
    solve,
    sweep,
)
from gpu_tdvrp.cli.status import BAD_INPUT, FAILED, INTERRUPTED, print_error_json
from gpu_tdvrp.errors import BackendError, InputError, printable

DEBUG = "GPU_TDVRP_DEBUG"


class Notices(logging.Handler):
    """Writes to the standard error of the moment, which a live display may have taken over."""

    def emit(self, record: logging.LogRecord) -> None:
        text = printable(record.getMessage())
        print(f"Warning: {text}" if record.levelno >= logging.WARNING else text, file=sys.stderr)


class Commands(click.Group):
    """A command returns its exit status, and every failure becomes one message and a status."""

    def invoke(self, context: click.Context) -> Any:
        logger, notices = logging.getLogger("gpu_tdvrp"), Notices()
        level = logger.level
        logger.setLevel(logging.INFO)
        logger.addHandler(notices)
        if reconfigure := getattr(sys.stdout, "reconfigure", None):
            reconfigure(errors="backslashreplace")  # for names that the terminal's encoding lacks
        try:
            raise click.exceptions.Exit(super().invoke(context))
        except click.ClickException as error:
            print_error_json(context, error.format_message(), error.exit_code)
            raise
        except (click.exceptions.Exit, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            status, message = INTERRUPTED, "interrupted."
        except InputError as error:
            status, message = BAD_INPUT, str(error)
        except (BackendError, OSError) as error:
            status, message = FAILED, str(error)
        except MemoryError:
            status, message = FAILED, "this needs more memory than is free. Use a smaller input, or a larger machine."
        except Exception as error:
            if os.environ.get(DEBUG):
                raise
            status, message = FAILED, f"{error!r}. This is a fault in gpu-tdvrp; set {DEBUG}=1 to see where."
        finally:
            logger.removeHandler(notices)
            logger.setLevel(level)
        print_error_json(context, message, status)
        click.echo(f"Error: {printable(message)}", err=True)
        raise click.exceptions.Exit(status)


@click.group(
    cls=Commands,
    commands=[solve, replan, check, evaluate, scan, generate, convert, plot, sweep, doctor, compile_kernels],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="gpu-tdvrp")
def main() -> None:
    """Vehicle routing with time windows, under traffic that changes through the day.

    Exit status: 0 feasible or done, 1 infeasible, 2 bad input, 3 another failure, 130 interrupted.
    """
