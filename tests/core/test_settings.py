import pytest

from bdp_opt import GavnsSettings, InputError
from bdp_opt.core.settings import NoSettings, build_settings


def test_text_from_a_command_line_becomes_the_type_of_each_setting():
    given = {"population": "20", "mutation-rate": "0.5", "memory": "late"}
    expected = GavnsSettings(population=20, mutation_rate=0.5, memory="late")
    assert build_settings(GavnsSettings, given) == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"populaton": 20}, 'Did you mean "population"'),
        ({"population": 2.5}, "a whole number"),
        ({"mutation_rate": "nan"}, "finite"),
        ({"memory": "never"}, "one of"),
        (NoSettings(), "a mapping or a GavnsSettings"),
    ],
)
def test_a_wrong_setting_is_an_error(given, message):
    with pytest.raises(InputError, match=message):
        build_settings(GavnsSettings, given)
