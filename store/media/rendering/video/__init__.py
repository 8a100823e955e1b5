"""Pictures and previews of videos, made by the program FFmpeg."""
