"""The `wearline` command. Each subcommand imports what it needs, so that --help is quick."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import closing, suppress

from wearline import __version__, logs
from wearline.settings import Settings, StartError
from wearline.workers import process


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    process.limit_threads()
    try:
        settings = Settings.from_environment()
        logs.configure(settings)
        with suppress(KeyboardInterrupt):
            options.run(settings, options)
    except StartError as error:
        sys.exit(f"wearline: {error}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wearline",
        description="Tells a plant when to inspect, repair or replace equipment that wears.",
        epilog="Settings come from the environment: "
        + ", ".join(f"WEARLINE_{name.upper()}" for name in Settings.model_fields),
    )
    parser.add_argument("--version", action="version", version=f"wearline {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: object, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(run=run)
        return added

    serve = command("serve", _serve, "serve the API, with local workers unless a broker is set")
    serve.add_argument("--host", default="127.0.0.1", help="address (default: %(default)s)")
    serve.add_argument("--port", type=_port, default=8000, help="port (default: %(default)s)")
    serve.add_argument(
        "--processes", type=_count, default=1, help="API processes (default: %(default)s)"
    )
    serve.add_argument(
        "--allow-no-keys",
        action="store_true",
        help="listen beyond loopback without WEARLINE_API_KEYS, open to whoever can connect",
    )
    command("worker", _worker, "run the jobs that arrive through WEARLINE_BROKER_URL")
    command("migrate", _migrate, "create or upgrade the tables, as serve and worker also do")
    command("compile", _compile, "compile the numerical engine ahead of the first start")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError("give a number up to 65535, or 0 for any free port")
    return int(text)


def _count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 64:
        raise argparse.ArgumentTypeError("give a number from 1 to 64")
    return int(text)


def _serve(settings: Settings, options: argparse.Namespace) -> None:
    from wearline.service.server import serve

    serve(settings, options.host, options.port, options.processes, options.allow_no_keys)


def _worker(settings: Settings, _: argparse.Namespace) -> None:
    if sys.platform == "win32":
        raise StartError(
            "`wearline worker` needs Linux or macOS, because Celery does not support Windows. "
            "Leave WEARLINE_BROKER_URL unset, and `wearline serve` runs the jobs itself."
        )
    if not settings.broker_url:
        raise StartError(
            "A worker needs WEARLINE_BROKER_URL, such as redis://localhost:6379/0. "
            "Without a broker, `wearline serve` runs the jobs itself."
        )
    if not settings.workers:
        raise StartError("A worker needs WEARLINE_WORKERS to be at least 1.")
    from wearline.workers.celery_worker import work

    sys.exit(work(settings))


def _migrate(settings: Settings, _: argparse.Namespace) -> None:
    from wearline.store.database import Database
    from wearline.store.migrations import migrate

    with closing(Database.from_settings(settings)) as database:
        state = "has been migrated" if migrate(database) else "is up to date"
        print(f"The database {database} {state}.", flush=True)


def _compile(_: Settings, __: argparse.Namespace) -> None:
    from wearline.workers import kernels

    kernels.compile_once()
