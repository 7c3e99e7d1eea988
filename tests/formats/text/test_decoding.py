import codecs
import io

import pytest

from gcdaemon.errors import InputError
from gcdaemon.formats import text
from gcdaemon.formats.options import IncompleteError, ReadOptions


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_is_known_with_and_without_a_mark(codec, mark):
    data = f"{mark}Метан;90,5\r\nN2;9,5\r\n".encode(codec)
    assert text.decode(data, "cp1252") == "Метан;90,5\nN2;9,5\n"


@pytest.mark.parametrize(
    ("codec", "line"),
    [
        ("cp1251", "Дата;Метан;Этан"),
        ("cp1251", "ДАТА;АЗОТ"),
        ("cp1251", "Оператор;Нитка №2, МДж/м3"),
        ("cp1251", "Час;Водень;Діоксид вуглецю"),
        ("cp1252", "Temperatur (°C);Fläche;µmol/mol;MJ/m³"),
        ("cp1252", "Méthane;Opérateur"),
        ("cp1252", "T (°C)"),
        ("cp1252", "Süd"),
        ("gbk", "日期,甲烷,乙烷"),
        ("gbk", "日期,CH4"),
        ("gbk", "天然气分析报告"),
    ],
)
def test_a_code_page_is_known_by_its_words(codec, line):
    assert text.decode(line.encode(codec)) == line


def test_the_first_foreign_letter_may_come_late():
    content = "1;2\n" * 50_000 + "Нитка;3\n"
    assert text.decode(content.encode("cp1251")) == content


def test_an_unclear_code_page_needs_the_setting():
    data = "stream;ЦЕХА\n".encode("cp1251")
    with pytest.raises(InputError, match=r"ЦЕХА.*--encoding"):
        text.decode(data)
    assert text.decode(data, "cp1251") == "stream;ЦЕХА\n"


@pytest.mark.parametrize("name", ["klingon", "rot13", "hex", ""])
def test_only_text_encodings_can_be_set(name):
    with pytest.raises(InputError, match="no known encoding"):
        ReadOptions(encoding=name)


def test_half_a_character_at_the_end_is_incomplete():
    with pytest.raises(IncompleteError):
        text.decode(codecs.BOM_UTF16_LE + b"a\0b")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_lines_are_whole_wherever_a_chunk_ends(end):
    file = io.BytesIO(f"ab{end}".encode() * 70_000 + b"c")
    assert list(text.lines(file, "utf-8")) == ["ab\n"] * 70_000 + ["c"]


def test_an_endless_line_is_refused():
    with pytest.raises(InputError, match="longer than"):
        list(text.lines(io.BytesIO(b"1" * 2 * text.MAX_LINE), "utf-8"))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "sparse").open("w+b") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
        with pytest.raises(InputError, match="2048 MiB"):
            text.check_size(file)


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page():
    with pytest.raises(InputError, match="line 2 is not utf-8"):
        text.decode("Метан;Этан\n".encode() + b"\xeb;1\n")
