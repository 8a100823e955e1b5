"""The first stage: finding the files, and putting them in batches. None is read yet."""
