"""Finding FFmpeg, and what it says of a file."""

import contextlib
import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from store.media.rendering.errors import NoPictureError

MISSING = "FFmpeg is not installed; put `ffmpeg` on the PATH"
_PROBE_SECONDS = 30
# Named, since FFmpeg's full list has playlists, which would make it open other files and addresses.
_CONTAINERS = "mov,matroska,avi,mpeg,mpegts,mpegvideo,asf,flv,dv,mxf,ogg,rm,wtv"
_STREAM = re.compile(r"^ {2,4}Stream #0:(\d+)\S*: (Video|Audio): (\w+)(.*)$", re.MULTILINE)
_DURATION = re.compile(r"^  Duration: (\d+):(\d+):([\d.]+)", re.MULTILINE)
_SIZE = re.compile(r", (\d+)x(\d+)")
_TO_STANDARD_RANGE = (
    "zscale=t=linear:npl=203,format=gbrpf32le,zscale=p=bt709,tonemap=mobius:desat=0,"
    "zscale=t=bt709:m=bt709:r=tv,format=yuv420p"
)


@dataclass(frozen=True, slots=True)
class Stream:
    index: int
    codec: str
    details: str  # The rest of FFmpeg's line on it.


@dataclass(frozen=True, slots=True)
class Movie:
    path: Path
    picture: Stream
    sound: Stream | None
    size: tuple[int, int]  # As stored.
    seconds: float  # Zero where the file does not say.

    def filters(self, longest_side: int, *, even: bool = False) -> str:
        """To whole frames of square pixels in the standard range. FFmpeg turns them upright by itself."""
        scale, step = f"min(1,{longest_side}/max(iw*sar,ih))", 2 if even else 1
        width, height = (f"'max(1,round({side}*{scale}/{step}))*{step}'" for side in ("iw*sar", "ih"))
        steps = f"yadif=deint=interlaced,scale={width}:{height}"
        if re.search("smpte2084|arib-std-b67", self.picture.details) and has("filters", "zscale"):
            return f"{steps},setsar=1,{_TO_STANDARD_RANGE}"
        return f"{steps}:out_color_matrix=bt709:out_range=tv,setsar=1" if even else f"{steps},setsar=1"


@cache
def ffmpeg_program() -> str | None:
    """The one that comes with imageio-ffmpeg, else the system's."""
    with contextlib.suppress(ImportError, RuntimeError):
        import imageio_ffmpeg  # type: ignore[import-untyped]

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    return shutil.which("ffmpeg")


def reading(path: Path, *options: str, containers: str = _CONTAINERS) -> list[str]:
    """The start of a command that reads this file and no other."""
    if not (program := ffmpeg_program()):
        raise NoPictureError(MISSING)
    limits = ("-protocol_whitelist", "file", "-format_whitelist", containers)
    return [program, "-nostdin", "-hide_banner", *limits, *options, "-i", f"file:{path.absolute()}"]


def run(command: list[str], seconds: float) -> subprocess.CompletedProcess[bytes]:
    try:
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise NoPictureError(f"FFmpeg took more than {seconds:.0f} s") from None


def probe(path: Path) -> Movie:
    report = run(reading(path), _PROBE_SECONDS).stderr.decode(errors="replace")
    streams = [(kind, Stream(int(index), *rest)) for index, kind, *rest in _STREAM.findall(report)]
    known = [(kind, each) for kind, each in streams if each.codec != "none"]
    sounds = [each for kind, each in known if kind == "Audio" and " 0 channels" not in each.details]
    hours, minutes, seconds = map(float, found.groups()) if (found := _DURATION.search(report)) else (0, 0, 0)
    for kind, stream in known:
        if (
            kind == "Video"
            and "(attached pic)" not in stream.details
            and (size := _SIZE.search(stream.details))
        ):
            length = 3600 * hours + 60 * minutes + seconds
            return Movie(path, stream, next(iter(sounds), None), (int(size[1]), int(size[2])), length)
    raise NoPictureError("it holds no video that can be decoded")


@cache
def has(kind: str, name: str) -> bool:
    """Whether this build has it among its "filters" or "decoders"."""
    return f" {name} ".encode() in run([str(ffmpeg_program()), f"-{kind}"], _PROBE_SECONDS).stdout
