"""Alderbrook, an invented town, and what its residents propose."""

from typing import NamedTuple


class Proposal(NamedTuple):
    """`appeal` is how much the invented residents like it, as a log-strength."""

    title: str
    category: str
    cost: int
    appeal: float
    description: str


TOWN_FUND = (
    Proposal(
        "A safe crossing at Mill Lane School",
        "Streets",
        42_000,
        1.3,
        "A raised crossing with lights, where 300 children cross the main road each day.",
    ),
    Proposal(
        "Sixty trees for Market Street",
        "Green spaces",
        28_500,
        0.9,
        "Limes and maples to shade the pavement in summer, with three years of watering.",
    ),
    Proposal(
        "Sunday opening at the library",
        "Community",
        24_000,
        0.4,
        "A year of Sunday afternoons, with study tables and a story hour for children.",
    ),
    Proposal(
        "Lights along the river path",
        "Streets",
        56_000,
        0.8,
        "Low lamps from the station to Weir Bridge that dim when nobody is passing.",
    ),
    Proposal(
        "A playground for every child",
        "Play and sport",
        74_000,
        1.0,
        "A wheelchair swing, a level roundabout and soft ground in Orchard Park.",
    ),
    Proposal(
        "Repair café and tool library",
        "Community",
        12_500,
        0.1,
        "Workbenches and tools to borrow in the old fire station, run by volunteers.",
    ),
    Proposal(
        "Covered bike parking at the station",
        "Streets",
        33_000,
        -0.1,
        "Eighty lit spaces under a roof, with a pump and room for cargo bikes.",
    ),
    Proposal(
        "Five drinking fountains",
        "Green spaces",
        17_500,
        0.2,
        "Frost-proof fountains with bottle taps, in the parks and on the square.",
    ),
    Proposal(
        "A skate bowl at the old depot",
        "Play and sport",
        88_000,
        -0.5,
        "A concrete bowl and a beginners’ area, designed with the youth council.",
    ),
    Proposal(
        "Summer cinema on the square",
        "Community",
        15_000,
        -0.7,
        "Eight free open-air films with subtitles, chosen by residents.",
    ),
)

RENEWAL_FUND = (
    Proposal(
        "Step-free access to the health centre",
        "Streets",
        38_000,
        1.5,
        "A ramp, automatic doors and dropped kerbs from the bus stop.",
    ),
    Proposal(
        "A youth room in the old post office",
        "Community",
        64_000,
        1.1,
        "A place to meet after school, with a kitchen and a music corner.",
    ),
    Proposal(
        "Shelters at six bus stops",
        "Streets",
        45_000,
        0.8,
        "Roofs, seats and lighting on the two busiest routes.",
    ),
    Proposal(
        "Restore the mill pond",
        "Green spaces",
        52_000,
        0.5,
        "Clear the silt, replant the banks and mend the boardwalk.",
    ),
    Proposal(
        "A community garden in Eastfield",
        "Green spaces",
        19_500,
        0.3,
        "Thirty raised beds, a shed and rainwater tanks.",
    ),
    Proposal(
        "Floodlights for the sports ground",
        "Play and sport",
        41_000,
        0.27,
        "So that junior teams can train on winter evenings.",
    ),
    Proposal(
        "Twenty benches on the way to town",
        "Streets",
        16_000,
        0.15,
        "A seat with armrests every 200 metres on the main walking routes.",
    ),
    Proposal(
        "An outdoor gym in Orchard Park",
        "Play and sport",
        27_000,
        -0.3,
        "Eight stations for all ages, beside the running loop.",
    ),
    Proposal(
        "Wildflower verges",
        "Green spaces",
        8_500,
        -0.4,
        "Two kilometres of roadside sown with native flowers.",
    ),
    Proposal(
        "A fenced field for dogs",
        "Green spaces",
        22_000,
        -0.8,
        "Half a hectare behind the allotments, with water and bins.",
    ),
    Proposal(
        "A mural in the station underpass",
        "Community",
        14_000,
        -1.1,
        "Painted by a local artist with pupils from both schools.",
    ),
    Proposal(
        "Digital notice boards",
        "Community",
        31_000,
        -1.7,
        "Three screens for town news, events and bus times.",
    ),
)
