import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from matchtool.views.panels.registration.template_form import NumberField
from matchtool.views.widgets.spin_boxes import DecimalBox, WholeBox


@pytest.fixture(autouse=True)
def application():
    return QApplication.instance() or QApplication([])


@pytest.mark.parametrize("locale", ["en_US", "de_DE"])
@pytest.mark.parametrize(
    ("kind", "typed", "value"),
    [
        (DecimalBox, "1,5", 1.5),
        (DecimalBox, "1.5", 1.5),
        (WholeBox, "7,5", 7),
        (WholeBox, "7.5", 7),
        (WholeBox, "10,000", 10_000),
        (WholeBox, "10.000", 10_000),
    ],
)
def test_a_spin_box_drops_no_mark(locale, kind, typed, value):
    box = kind(maximum=20_000, suffix=" px")
    box.setLocale(QLocale(locale))
    box.selectAll()
    QTest.keyClicks(box, typed)
    QTest.keyClick(box, Qt.Key.Key_Return)
    assert box.value() == value


@pytest.mark.parametrize(("typed", "given"), [("0,7", "0.7"), ("1,234.5", "1234.5"), ("10,000", "10,000")])
def test_a_keywords_field_does_not_guess(typed, given):
    changes = []
    QTest.keyClicks(field := NumberField(changes.append, ""), typed)
    assert (field.text(), changes[-1]) == (typed, given)
