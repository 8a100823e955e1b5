"""Short real videos of `quadrants`, made with FFmpeg."""

import subprocess

from store.media.rendering.video.ffmpeg import ffmpeg_program
from tests.support.colours import quadrants

H264 = "-c:v libx264 -preset ultrafast -pix_fmt yuv420p"


def ffmpeg(*arguments, data=None):
    command = [ffmpeg_program(), "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout


def write_video(path, options, seconds=1, rotation=0):
    """240 × 160 with a tone. The container follows the extension."""
    picture = ("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "240x160", "-r", 25, "-i", "pipe:")
    frames = quadrants().tobytes() * (25 * seconds)
    ffmpeg(*picture, "-f", "lavfi", "-i", f"sine=d={seconds}", *options.split(), path, data=frames)
    if rotation:
        plain = path.rename(path.with_name("plain"))
        ffmpeg("-display_rotation", rotation, "-i", plain, "-c", "copy", path)
        plain.unlink()
    return path
