"""How the files in a folder are told apart. This module is quick to import, unlike the sources."""

IMAGE_SUFFIXES = (".bmp", ".jpeg", ".jpg", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp")
LEAST_IMAGES = 30
"""A folder with so many images is one recording, whatever else lies among them."""
VIDEO_SUFFIXES = (
    ".264",
    ".265",
    ".avi",
    ".h264",
    ".h265",
    ".hevc",
    ".m2ts",
    ".m4v",
    ".mkv",
    ".mov",
    ".mp4",
    ".mpeg",
    ".mpg",
    ".mts",
    ".ts",
    ".webm",
    ".wmv",
)
