import pytest
from PIL import Image

from store.media.metadata.formats import identify
from store.media.rendering.errors import NoPictureError
from store.media.rendering.render import render_master, render_picture
from store.media.rendering.sizes import PREVIEW
from store.media.rendering.video.ffmpeg import probe
from store.media.rendering.video.preview import browsers_play, make_preview
from tests.support.colours import CORNERS, close, corners
from tests.support.videos import H264, write_video

HLG = (
    "-vf zscale=tin=iec61966-2-1:pin=bt709:t=arib-std-b67:p=bt2020:m=bt2020nc:npl=203,format=yuv420p10le "
    "-c:v libx264 -preset ultrafast -color_trc arib-std-b67 -color_primaries bt2020 -colorspace bt2020nc"
)


@pytest.mark.parametrize(
    ("name", "options", "size"),
    [
        ("camera.avi", "-c:v mjpeg -c:a pcm_u8 -ac 1 -ar 11024", (240, 160)),
        ("wide.mts", f"{H264} -vf setsar=4/3 -flags +ildct -c:a ac3", (320, 160)),
        ("fade.mpg", "-c:v mpeg2video -vf fade=in:st=0.2:d=0.04", (240, 160)),
        ("sound.mov", f"{H264} -c:a pcm_s16le", (240, 160)),
        ("silent.mp4", "-c:v mpeg4 -an -s 239x159 -vf setsar=1 -aspect 239:159", (239, 159)),
        ("hdr.mp4", HLG, (240, 160)),
    ],
)
def test_what_browsers_cannot_play_gets_a_still_and_a_preview_that_they_can(tmp_path, name, options, size):
    source, preview = write_video(tmp_path / name, options), tmp_path / "preview"
    assert not browsers_play(source, identify(source))
    make_preview(source, preview, lambda _: None)
    assert browsers_play(preview, identify(preview))
    assert bool(probe(preview).sound) == ("-an" not in options)
    assert render_picture(source, PREVIEW).size == size
    for video in source, preview:
        assert close(corners(render_picture(video, PREVIEW)), CORNERS, 45 if name == "hdr.mp4" else 12)


def test_a_turned_video_is_upright(tmp_path):
    source = write_video(tmp_path / "phone.mov", H264, rotation=90)
    assert browsers_play(source, "video/quicktime")
    make_preview(source, tmp_path / "preview", lambda _: None)
    assert probe(tmp_path / "preview").size == (160, 240)
    for video in source, tmp_path / "preview":
        assert close(
            corners(render_picture(video, PREVIEW).transpose(Image.Transpose.ROTATE_270)), CORNERS, 12
        )
    with pytest.raises(NoPictureError, match="it is a video"):
        render_master(source, tmp_path / "master")


def test_a_playlist_opens_no_other_file(tmp_path):
    write_video(tmp_path / "other.mp4", H264)
    (tmp_path / "list").write_text("ffconcat version 1.0\nfile other.mp4\n")
    with pytest.raises(NoPictureError):
        probe(tmp_path / "list")
