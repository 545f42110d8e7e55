import cvtp_exact as cvtp


def traced(costs):
    return cvtp.as_text(cvtp.trace(cvtp.Problem([30, 20], [25, 25], costs)))


def test_a_tableau_with_thirds_shows_its_halves_as_fractions():
    text = traced([["7/2", "1/3"], [1, 2]])
    assert "c = 7/2" in text
    assert "c = 3.5" not in text


def test_a_tableau_of_decimals_and_its_pivot_agree_in_notation():
    text = traced([["3.5", 1], [1, 2]])
    assert "d = -3.5" in text
    assert "d21 = -3.5" in text
