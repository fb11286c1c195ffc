import pytest

from faultcast.answers.blocks import Grid, Heading, Text
from faultcast.answers.markdown import escaped, markdown

GAP = "\N{ZERO WIDTH SPACE}"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("1.7 drew 12 (80% band 3 to 9) at 10:30: fine", "1.7 drew 12 (80% band 3 to 9) at 10:30: fine"),
        ("@here <!channel> #12", f"@{GAP}here &lt;!channel&gt; #{GAP}12"),
        ("![a](http://example.org) www.example.org", f"!\\[a\\](http:{GAP}//example.org) www.{GAP}example.org"),
        ("# a\n\n`b` *c* &amp;", "\\# a \\`b\\` \\*c\\* &amp;amp;"),
        ("1. first", "1\\. first"),
    ],
)
def test_text_stays_text(text, shown):
    assert escaped(text) == shown


def test_blocks_become_headings_quotes_and_tables():
    blocks = [Heading("Risk"), Text("Mind", is_warning=True), Grid(["File", "Faults"], [["a|b", "2"]])]
    assert markdown(blocks) == "### Risk\n\n> Mind\n\n| File | Faults |\n|---|--:|\n| a\\|b | 2 |"
