"""The long term: from many windows to one calibration."""
