"""The gravcal command."""
