"""A report needs neither of the packages that its fonts come from."""

import pypdfium2
import pytest

from fetoscope.report import fonts as typesetting
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report
from fetoscope.system import fonts
from handmade import state_with


def forget():
    for cached in (fonts.font_files, typesetting._file_with, typesetting.runs):
        cached.cache_clear()


@pytest.mark.parametrize(
    ("gone", "name"), [((), "Zoë Иванова"), (("matplotlib",), "Zoë ???????")], ids=["some", "few"]
)
def test_other_fonts_stand_in(monkeypatch, request, tmp_path, gone, name):
    gone, find = ("manimgx_fonts", "justmytype_intl_cjk", *gone), fonts._in_package
    (tmp_path / "damaged.ttf").write_bytes(b"no font")
    (tmp_path / "empty.ttf").touch()
    monkeypatch.setattr(fonts, "_in_package", lambda own, of: [] if own in gone else find(own, of))
    monkeypatch.setattr(fonts, "_SYSTEM_FOLDERS", [tmp_path])
    forget()
    request.addfinalizer(forget)
    pdf = pypdfium2.PdfDocument(build_report(state_with(), ReportOptions(patient="Zoë Иванова")))
    text = pdf[0].get_textpage().get_text_range()
    pdf.close()
    assert name in text and "Noto" not in fonts.font_files()[0].name
