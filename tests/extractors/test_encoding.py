import gzip

import pytest

from faultcast.base.errors import FaultcastError
from faultcast.extractors.http.replies import Reply
from faultcast.extractors.text import open_text

RUSSIAN = ["Ошибка при сохранении файла", "Не работает кнопка отмены", "Программа зависает при запуске"]
JAPANESE = ["保存時にクラッシュする", "ボタンが動作しない", "起動すると画面が固まる"]
GERMAN = ["Absturz beim Öffnen", "Die Größe ist falsch", "Übersetzung fehlt"]
POLISH = ["Błąd przy zapisywaniu pliku", "Przycisk nie działa poprawnie", "Aplikacja zawiesza się po włączeniu"]


def rows(summaries, count=12):
    return "".join(f"{n},2020-01-02,{summaries[n % len(summaries)]} {n}\n" for n in range(count))


def read(tmp_path, content, encoding=None):
    (path := tmp_path / "export").write_bytes(content)
    with open_text(path, encoding) as file:
        return file.read()


@pytest.mark.parametrize("english_rows", [0, 100_000])
@pytest.mark.parametrize(
    ("summaries", "encoding"),
    [
        (RUSSIAN, "cp1251"),
        (RUSSIAN, "koi8-r"),
        (JAPANESE, "shift_jis"),
        (JAPANESE, "utf-16-le"),
        (JAPANESE, "utf-32"),
        (GERMAN, "cp1252"),
        (GERMAN, "utf-8"),
        (POLISH, "cp1250"),
        (["José"], "cp1252"),
        (["Problème de connexion"], "cp1252"),
        (["It’s “broken”", "5 €"], "cp1252"),
    ],
)
def test_a_file_is_read_in_its_own_encoding_however_late_that_shows(tmp_path, summaries, encoding, english_rows):
    text = "id,created,summary\n" + rows(["It fails"], english_rows) + rows(summaries)
    assert read(tmp_path, text.encode(encoding)) == text


def test_so_is_a_gzipped_one(tmp_path):
    assert read(tmp_path, gzip.compress(rows(RUSSIAN).encode("cp1251"))) == rows(RUSSIAN)


@pytest.mark.parametrize(
    "content",
    [
        rows(GERMAN).encode() + rows(GERMAN).encode("cp1252"),
        rows(GERMAN).encode("cp1252") + rows(GERMAN, 1).encode(),
        rows(GERMAN).encode() + b"13,2020-01-02,caf\xe9\n",
        rows(GERMAN).encode("utf-8-sig") + b"13,2020-01-02,caf\xe9\n",
        rows(RUSSIAN).encode() + rows(RUSSIAN).encode("cp1251"),
        rows(RUSSIAN).encode("cp1251") + rows(GERMAN).encode("cp1252"),
        rows(RUSSIAN).encode("cp1251") + rows(JAPANESE).encode("shift_jis"),
    ],
    ids=range(7),
)
def test_a_mixture_is_refused_with_the_option_that_names_an_encoding(tmp_path, content):
    with pytest.raises(FaultcastError, match="--encoding"):
        read(tmp_path, content)


def test_add_says_which_encoding_it_found(space):
    (path := space.folder / "issues.csv").write_bytes(("id,created,summary\n" + rows(RUSSIAN)).encode("cp1251"))
    assert "CSV in cp1251" in space.cli("add", "p", "--tracker", path).words


@pytest.mark.parametrize(
    ("content_type", "page"),
    [("text/html; charset=windows-1251", "<p>Сбой"), ("text/html", '<meta charset="windows-1251"><p>Сбой')],
)
def test_a_page_is_decoded_as_it_or_its_server_declares(content_type, page):
    assert Reply("", 200, {"Content-Type": content_type}, page.encode("cp1251")).text == page


def test_one_bad_byte_in_a_reply_spoils_no_other_character():
    assert Reply("", 200, {}, '["é", "'.encode() + b'\xe9"]').json() == ["é", "\ufffd"]
