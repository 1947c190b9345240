"""What the solver may ask of an effect: its model, its part in the search, and what it stores."""
