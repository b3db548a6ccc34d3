import pytest

from fereliab.errors import FereliabWarning, InputError
from fereliab.tables import read_text

WESTERN = "Prüfung bei 20 °C, Größe 5 mm²\nstress;cycles\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "t").write_bytes(WESTERN.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "t") == WESTERN


def test_a_stray_byte_leaves_the_rest_as_utf8(tmp_path):
    (tmp_path / "t").write_bytes("Образец ".encode() + b"\xb0C")
    assert read_text(tmp_path / "t") == "Образец °C"


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Результаты испытаний на усталость при комнатной температуре\n"),
        ("gb18030", "钛合金试样在室温下的疲劳试验结果和应力水平\n"),
    ],
)
def test_a_guessed_code_page_is_named(tmp_path, encoding, text):
    (tmp_path / "t").write_bytes(text.encode(encoding))
    with pytest.warns(FereliabWarning, match=encoding):
        assert read_text(tmp_path / "t") == text


@pytest.mark.parametrize(
    ("data", "message"), [(bytes(range(128)) * 9, "not a text file"), (b"\xff\xfea", "damaged")]
)
def test_what_is_not_text_is_refused(tmp_path, data, message):
    (tmp_path / "t").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "t")


def test_a_folder_is_no_file(tmp_path):
    with pytest.raises(InputError, match="there is no file"):
        read_text(tmp_path)
