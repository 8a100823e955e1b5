"""Stands in for the built-in modules, in a worker process, with a decoder that crashes or hangs."""

import os
import time

from store.analysis.modules.dispatch import run_modules


def run_faulty_modules(modules, path):
    if "tags" in modules and path.endswith("000.tif"):
        os._exit(139)
    if "picture" in modules and path.endswith("001.tif"):
        time.sleep(600)
    return run_modules(modules, path)
