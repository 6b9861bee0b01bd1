"""One palette for reports and the browser app: Okabe and Ito's, which is safe for colour-blind eyes."""

BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
ORANGE = "#e69f00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
YELLOW = "#f0e442"
INK = "#1f2933"
GREY = "#7b8794"
PALE = "#cbd2d9"

SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, YELLOW)
RUNS, LIMIT, OBSERVED = BLUE, VERMILION, INK
STATES = {
    "susceptible": SKY,
    "exposed": ORANGE,
    "latent": ORANGE,
    "infected": ORANGE,
    "infectious": VERMILION,
    "confirmed": PURPLE,
    "vaccinated": GREEN,
    "removed": INK,
    "culled": INK,
}
SEQUENTIAL = "viridis"
