"""What the workflow keeps for itself in a results folder."""
