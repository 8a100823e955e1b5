"""Stands in for the built-in modules, in a worker process, with a decoder that crashes or hangs."""

import os
import time

from store.analysis.modules.dispatch import run_module


def run_faulty_module(module, path):
    if module == "tags" and path.endswith("000.tif"):
        os._exit(139)
    if module == "tags" and path.endswith("001.tif"):
        time.sleep(600)
    return run_module(module, path)
