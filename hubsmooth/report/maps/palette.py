"""The colours of hubs, in figures and in the report."""

# Okabe and Ito's six come first, as readers with colour blindness can tell them apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
COLOURS += ["#7B3294", "#8C564B", "#8FA000", "#D7194A", "#1B6E6E", "#5161E0"]
INK, FAINT = "#23292E", "#A9AFB4"


def colours(count: int) -> list[str]:
    return [COLOURS[number % len(COLOURS)] for number in range(count)]
