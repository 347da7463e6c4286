"""The ``hetmean`` command: `readers` make `samples`, for `fitting` and then `output`."""

import argparse
import errno
import os
import sys
from collections.abc import Sequence

from .._result.remarks import rests_on_few
from . import picture
from .arguments import parse_arguments
from .columns import Request
from .console import Console
from .errors import InputError
from .fitting import fit_samples
from .output import render
from .readers.reading import STDIN, read_samples

FAILED = 1
# A shell's codes for SIGINT and SIGPIPE.
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    console = Console()
    try:
        options = parse_arguments(argv)
        with console:
            text = _run(options, console)
        _write(text, options.format)
    except InputError as error:
        console.say("error", str(error))
        return FAILED
    except MemoryError:
        console.say("error", "out of memory; a .npy file is mapped, and needs the least")
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    return 0


def _run(options: argparse.Namespace, console: Console) -> str:
    if options.plot is not None:
        picture.check(options.plot)
    try:
        request = Request(*(getattr(options, name) for name in Request._fields))
        samples = read_samples(options.file, request, console)
        result = fit_samples(samples, options, console)
    except InputError as error:
        source = "standard input" if options.file == STDIN else options.file
        raise InputError(f"{source}: {error}") from None
    if options.plot is not None:
        console.activity = "drawing"
        picture.save(samples, result, options.plot)
    text = render(result, samples.columns, options.format, samples.by, options.details)
    remark = options.format == "text" and rests_on_few(result, samples.clusters is not None)
    return f"{text}{remark}\n" if remark else text


def _write(text: str, style: str) -> None:
    stream = sys.stdout
    if stream is None:
        raise InputError("standard output is closed")
    # Text is for the terminal; CSV and JSON are the same bytes everywhere.
    encoding = (stream.encoding or "utf-8") if style == "text" else "utf-8"
    data = text.encode(encoding, "backslashreplace")
    if not hasattr(stream, "buffer"):
        stream.write(data.decode(encoding))
        return
    try:
        stream.flush()
        unwritten = memoryview(data)
        while unwritten:  # Under python -u, a write may take only a part.
            unwritten = unwritten[stream.buffer.write(unwritten) :]
        stream.buffer.flush()
    except OSError as error:
        # Python flushes again at exit, and would print the same failure as a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL:  # As Windows says it.
            raise BrokenPipeError from None
        raise InputError(f"the result cannot be written: {error.strerror}") from None
