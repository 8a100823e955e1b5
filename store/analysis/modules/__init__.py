"""The built-in modules. Each reads one file, in a process that may be lost."""
