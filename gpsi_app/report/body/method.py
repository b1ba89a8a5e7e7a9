"""How the numbers were found, for a reader who knows dynamics but no statistics."""

from ...study.result import Result
from ...study.settings.model import FORM_TITLES
from ..document import Section, Text
from ..phrases.estimates import fitted_to_modes
from ..sections.yielding.wording import law_title, state, storeys_named


def method(result: Result) -> Section:
    frame = f"a {FORM_TITLES[result.form].lower()} with the mass lumped at its floors"
    if result.laws:
        law = law_title(result.law_trials[0].law).lower()
        how = (
            f"The {state(result)}stiffnesses and damping are those with which {frame} best reproduces the "
            f"measured time histories, with a law of force against drift ({law}) fitted in "
            f"{storeys_named(result.laws)}. Their uncertainty allows for noise, for errors in the masses and "
            "in the sensors' calibration, and for the law not being the true one."
        )
    elif fitted_to_modes(result):
        source = "the input and the response" if result.study.input else "the response alone"
        how = (
            f"The natural frequencies, damping and mode shapes were first measured from {source}, with no "
            f"model of the structure. The stiffnesses are those with which {frame} best reproduces these "
            "modes. Their uncertainty allows for noise, for errors in the masses and in the sensors' "
            "calibration, and for what the model cannot match."
        )
    else:
        how = (
            f"The stiffnesses and damping are those with which {frame} best reproduces the measured time "
            "histories. What the model cannot reproduce was treated as a random error, whose size and "
            "pattern were learnt from the same record. The uncertainty allows for that error, but takes the "
            "calibration and every value that was held fixed as exact."
        )
    reading = (
        "A 95\u00a0% interval should hold the true value 19 times in 20. One standard deviation (SD) is "
        "about a quarter of its width. "
    )
    reading += (
        "The values describe the specimen before the change, and the law holds only up to the drifts of this "
        "test."
        if result.laws
        else "The values describe the specimen at the level of shaking in this test: most structures are "
        "softer and more damped when shaken harder."
    )
    failed = "That fit failed its checks here, so this report gives no stiffnesses."
    return Section("The method", (Text(how), Text(reading if result.usable else failed)))
