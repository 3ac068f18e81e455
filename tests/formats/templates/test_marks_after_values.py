import re

import pytest

from matchtool.formats.templates.reading import check_template, template_text


@pytest.mark.parametrize("mark", [";", "#strict", ";#strict"])
def test_a_mark_touching_a_value_is_read_with_a_warning(mark):
    checked = check_template(re.sub(r"\bTolerance *=.*", f"Tolerance = 0.45{mark}", template_text("qnet")))
    assert checked.template["Algorithm.Tolerance"] == 0.45
    assert not checked.same_in_isis
