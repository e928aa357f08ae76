"""The colours of Okabe and Ito (2008), which people with colour blindness can tell apart."""

BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
ORANGE, BLACK, SKY, GREY = "#e69f00", "#000000", "#56b4e9", "#7f7f7f"

# Their yellow is too pale for a line, so grey takes its place.
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, BLACK, SKY, GREY)


def colour(index: int) -> str:
    """Return the colour of one of several lines, counted from 0."""
    return COLOURS[index % len(COLOURS)]
