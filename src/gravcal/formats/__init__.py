"""Outside file formats: bytes in, Dataset or model out."""
