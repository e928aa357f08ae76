"""What the user describes: a starting point, the controls that alter it, and its link."""
