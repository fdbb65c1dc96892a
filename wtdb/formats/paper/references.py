"""BibTeX for the test, the software and the stellar models."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from wtdb.formats.paper import tex
from wtdb.values.version import VERSION


@dataclass(frozen=True)
class Article:
    """`authors` and `title` are in BibTeX. Whatever is not known is left out, and journals print none of it."""

    key: str
    authors: str
    year: str
    journal: str
    volume: str
    page: str
    title: str = ""
    doi: str = ""

    @property
    def bibtex(self) -> str:
        fields = {
            "author": self.authors,
            "title": self.title and f"{{{self.title}}}",
            "journal": tex.text(self.journal),
        }
        return _entry(
            "article",
            self.key,
            fields | {"year": self.year, "volume": self.volume, "pages": self.page, "doi": self.doi},
        )


TEST = Article(
    "Valle2016",
    "{Valle}, G. and {Dell'Omodarme}, M. and {Prada Moroni}, P. G. and {Degl'Innocenti}, S.",
    "2016",
    "A&A",
    "587",
    "A31",
    "A statistical test on the reliability of the non-coevality of stars in binary systems",
)
SOFTWARE_KEY = "wtdb"

# Authors, title and DOI, by journal, volume and page.
_KNOWN = {
    ("A&A", "587", "A31"): (TEST.authors, TEST.title, TEST.doi),
    ("ApJS", "222", "8"): (
        "{Dotter}, A.",
        "MESA Isochrones and Stellar Tracks (MIST) 0: Methods for the Construction of Stellar Isochrones",
        "10.3847/0067-0049/222/1/8",
    ),
    ("ApJ", "823", "102"): (
        "{Choi}, J. and {Dotter}, A. and {Conroy}, C. and others",
        "MESA Isochrones and Stellar Tracks (MIST). I. Solar-scaled Models",
        "10.3847/0004-637X/823/2/102",
    ),
    ("ApJS", "283", "64"): ("{Dotter}, A. and others", "", "10.3847/1538-4365/ae48f3"),
    ("MNRAS", "427", "127"): (
        "{Bressan}, A. and {Marigo}, P. and {Girardi}, L. and others",
        "PARSEC: stellar tracks and isochrones with the PAdova and TRieste Stellar Evolution Code",
        "10.1111/j.1365-2966.2012.21948.x",
    ),
    ("ApJS", "178", "89"): (
        r"{Dotter}, A. and {Chaboyer}, B. and {Jevremovi{\'c}}, D. and others",
        "The Dartmouth Stellar Evolution Database",
        "10.1086/589654",
    ),
}
# As in "MIST: Choi et al. 2016, ApJ 823, 102". Any other citation is left to its reader.
_CITED = re.compile(r"(?:[^:]*: )?([^\W\d][\w'-]*)( et al\.)? (\d{4}), ([A-Za-z&]+),? (\d+), ([A-Z]?\d+)\.?")


def articles_in(citation: str) -> list[Article]:
    """The articles that a grid's citation names."""
    articles = []
    for part in citation.split(";"):
        if found := _CITED.fullmatch(part.strip()):
            name, others, year, *place = found.groups()
            authors = f"{{{tex.text(name)}}}" + " and others" * bool(others)
            article = Article(re.sub(r"[^A-Za-z]", "", name) + year, authors, year, *place)
            if known := _KNOWN.get((article.journal, article.volume, article.page)):
                article = replace(article, authors=known[0], title=known[1], doi=known[2])
            articles.append(article)
    return articles


def bibtex(citations: Iterable[str]) -> str:
    """Entries for the test, wtdb, and the articles in grids' `citations`."""
    articles = {TEST.key: TEST} | {article.key: article for text in citations for article in articles_in(text)}
    software = {"author": "{The wtdb developers}", "title": "{wtdb}", "note": f"Version {VERSION}"}
    return "\n".join([*(article.bibtex for article in articles.values()), _entry("misc", SOFTWARE_KEY, software)])


def _entry(kind: str, key: str, fields: dict[str, str]) -> str:
    return f"@{kind}{{{key},\n" + "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items() if text) + "}\n"
