"""`curvedesk serve`."""

import argparse

from curvedesk.components.shell import serving
from curvedesk.data.runtime.imports import import_for_good


def add_arguments(parser: argparse.ArgumentParser) -> None:
    serving.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    serving.serve(lambda: import_for_good("curvedesk.app").app, arguments)
