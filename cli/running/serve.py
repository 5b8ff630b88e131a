"""`curvedesk serve`."""

import argparse

from curvedesk.components.shell import serving
from curvedesk.data.runtime.imports import import_for_good


def add_arguments(parser: argparse.ArgumentParser) -> None:
    serving.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    # Building the app takes a second, which `--help` need not wait.
    serving.serve(import_for_good("curvedesk.app").app, arguments)
