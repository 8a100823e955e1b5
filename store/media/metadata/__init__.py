"""What a file says about itself: readers for pictures, video, sidecars and names."""
