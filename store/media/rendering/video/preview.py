"""Which videos every browser plays, and making one that does from any other."""

import atexit
import contextlib
import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from store.media.rendering.errors import NoPictureError
from store.media.rendering.video.ffmpeg import Movie, probe, reading

_LONGEST_SIDE = 1280
_LEAST_SECONDS, _TIMES_ITS_LENGTH = 3600, 30
_MP4 = {"h264"}, {"aac", "mp3"}
_PLAYABLE = {"video/mp4": _MP4, "video/quicktime": _MP4, "video/webm": ({"vp8", "vp9"}, {"opus", "vorbis"})}
_PLAIN_FRAMES = re.compile(r", yuvj?420p\b(?!.*(?:top|bottom) (?:coded )?first)")  # 8 bits, not interlaced.
_ENCODING = (
    *("-c:v", "libx264", "-preset", "veryfast", "-crf", "24", "-pix_fmt", "yuv420p"),
    *("-fpsmax", "60", "-force_key_frames", "expr:gte(t,n_forced*2)"),
    *("-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709", "-color_range", "tv"),
    *("-c:a", "aac", "-ac", "2", "-ar", "48000", "-movflags", "+faststart", "-f", "mp4"),
)
# Dashboard cameras hide their position in closed captions.
_NO_METADATA = ("-map_metadata", "-1", "-map_chapters", "-1", "-a53cc", "0", "-write_tmcd", "0")


def browsers_play(path: Path, mime: str | None) -> bool:
    if mime not in _PLAYABLE:
        return False
    movie, (pictures, sounds) = probe(path), _PLAYABLE[mime]
    is_plain = movie.picture.codec in pictures and _PLAIN_FRAMES.search(movie.picture.details)
    return bool(is_plain) and (movie.sound is None or movie.sound.codec in sounds)


def make_preview(source: Path, target: Path, on_progress: Callable[[float], None]) -> None:
    """An upright MP4 of H.264 and AAC. It is always encoded anew, as streams hold metadata too."""
    movie = probe(source)
    command = reading(source, "-v", "error", "-progress", "pipe:1", "-y")
    for stream in filter(None, (movie.picture, movie.sound)):
        command += ["-map", f"0:{stream.index}"]
    command += ["-vf", f"{movie.filters(_LONGEST_SIDE, even=True)},sidedata=delete"]
    _encode([*command, *_ENCODING, *_NO_METADATA, f"file:{target.absolute()}"], movie, on_progress)
    probe(target)  # FFmpeg may end well without having written a frame.


def _encode(command: list[str], movie: Movie, on_progress: Callable[[float], None]) -> None:
    limit, complaint = max(_LEAST_SECONDS, _TIMES_ITS_LENGTH * movie.seconds), "it was stopped"
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
    ) as ffmpeg:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, ffmpeg.pid, 10)  # Pages and thumbnails come first.
        timer = threading.Timer(min(limit, threading.TIMEOUT_MAX), ffmpeg.kill)
        timer.daemon = True
        timer.start()
        atexit.register(ffmpeg.kill)
        try:
            for line in ffmpeg.stdout or ():
                if (done := re.match(r"out_time_us=(\d+)", line)) and movie.seconds:
                    on_progress(min(1.0, int(done[1]) / 1e6 / movie.seconds))
                elif not re.match(r"\w+=", line):
                    complaint = line.strip()
        finally:
            timer.cancel()
            atexit.unregister(ffmpeg.kill)
    if ffmpeg.returncode:
        raise NoPictureError(f"FFmpeg failed ({complaint})")
