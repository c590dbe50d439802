"""Reads mutated samples of every format but HTML, and fails on an internal error or a slow read.

    python benchmarks/fuzz_readers.py [--seconds 120] [--seed 0] [--only FORMAT] [--keep FOLDER] [FILE ...]

Each format gets that much CPU time. FILEs are mutated as a further format, "files". A zip or gzip file is
mostly mutated on the inside, since its checksums would turn nearly every other mutation away.
"""

import argparse
import gzip
import random
import re
import signal
import sys
import time
import traceback
from collections import Counter
from datetime import date
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.errors import PollError
from tests.content import test_feeds, test_packed_formats, test_pdf, test_text_formats
from tests.support.documents import open_document, places, pptx, unzipped, xlsx, zipped

SLOW = 5  # seconds of CPU for one read; half of the default GPOKS_PARSE_TIMEOUT
TOKENS = [
    *b"< > </ /> & ; = \" ' \\ { } [ ] ( ) << >> , : \0 \xff \xc3 \xef\xbb\xbf \xed\xa0\x80".split(),
    *b"&#0; &#xD800; &#99999999999; &amp;#0; &lt; <![CDATA[ ]]> <!-- --> <?xml <?a?> <!DOCTYPE".split(),
    *b"<a/> <x:y> <:> xmlns='a' xmlns:a='' <item> </item> <entry/> <channel/> </rss> <frameset>".split(),
    *b"<title> \\ud800 \\u0000 1e999999 NaN 0 -1 1.5 99999999999999999999 null true /* //".split(),
    *b"/Kids /Parent /V /AP Do cm Tj TJ Tf BT sh scn BI Q /Filter/FlateDecode".split(),
    *(b"1 0 R", b"3 0 R", b"7 0 R", b"BEGIN:VEVENT", b"END:VEVENT", b" ", b"\x0b", b"\n", b"\r\n "),
]
WORD = re.compile(rb'<[^<>]*>|"[^"]*"|\([^()]*\)|\d+ 0 R|/?[\w:.-]+')
TYPES = [None, None, "text/plain", "text/html", "text/xml", "application/json", "text/xml; charset=utf-16"]
FILTERS = [
    *[Filters()] * 6,
    Filters(auto_ignore=False, links=True, ignore_order=True),
    Filters(exclude=("title", "channel > *:last-child"), unordered=("*",)),
    Filters(css="title, item"),
    Filters(xpath="//*[1] | //@*"),
    Filters(jsonpath="$..*"),
]


def samples() -> dict[str, list[bytes]]:
    def filled(template: str) -> bytes:
        return template.format(**{place: place for place in places(template)}).encode()

    atom = (
        b'<?xml version="1.0" encoding="iso-8859-2"?><!DOCTYPE feed [<!ENTITY a "b">]>'
        b'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:m="urn:m" xml:lang="pl"><title>\xb3&a;</title>'
        b'<entry><published>2026-03-02T10:00:00+01:00</published><link href="/a"/>'
        b'<m:group><m:statistics views="1"/></m:group>'
        b'<content type="xhtml"><div><p>a</p></div></content></entry></feed>'
    )
    word_parts = dict.fromkeys(
        ["text", "cell", "box", "inserted", "checked", "unknown", "image", "header"], "a"
    )
    return {
        "feeds": [filled(test_feeds.FEED), test_feeds.WARNING.encode() + atom, atom],
        "xml": [filled(test_feeds.XML), gzip.compress(test_packed_formats.SITEMAP)],
        "json": [
            filled(test_text_formats.JSON),
            test_text_formats.page('//<![CDATA[\n{"a": [1.0,]}').encode(),
        ],
        "text": [filled(test_text_formats.TEXT), filled(test_text_formats.CALENDAR)],
        "pdf": [test_pdf.everything(**dict.fromkeys(test_pdf.PLACES, "abc"))],
        "office": [
            test_packed_formats.word_file(**word_parts),
            xlsx({"A": [["a", 1.5, "=B1", True], [date(2027, 1, 2)]], "B": []}, "note", "head"),
            pptx("a", "b", notes="c"),
            open_document("<text:h>a<text:s/>b</text:h>", "c"),
            test_packed_formats.repeated(2, 2),
        ],
    }


def mutate(data: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.choice([1, 1, 2, 4])):
        words = list(WORD.finditer(data, 0, 100_000))
        if words and chance.random() < 0.7:
            start, end = chance.choice(words).span()
        else:
            start = chance.randint(0, len(data))
            end = start + chance.choice([0, 1, 1, 8, len(data)])
        new = chance.choice([b"", chance.randbytes(1), *chance.choices(TOKENS, k=3)])
        if words and chance.random() < 0.4:
            new = chance.choice(words)[0]
        if chance.random() < 0.01:  # long runs show what takes quadratic time
            new = (new + chance.choice(TOKENS))[:40] * 20_000
        data = data[:start] + new + data[chance.choice([start, end, end]) :]
    return data


def mutate_file(sample: bytes, chance: random.Random) -> bytes:
    if sample.startswith(b"PK") and chance.random() < 0.85:
        parts = unzipped(sample)
        name = chance.choice(list(parts))
        parts[name] = mutate(parts[name], chance)
        return zipped({key: data for key, data in parts.items() if chance.random() < 0.99})
    if sample.startswith(b"\x1f\x8b") and chance.random() < 0.5:
        return gzip.compress(mutate(gzip.decompress(sample), chance))
    return mutate(sample, chance)


def is_read(body: bytes, content_type: str | None, filters: Filters) -> bool:
    """False if the body is refused with a PollError. Any other error is a fault."""
    signal.setitimer(signal.ITIMER_PROF, SLOW)
    try:
        found = extract(body, content_type, filters, explain=True)
        texts = [found.text, found.facts.title or "", *found.facts.headings, *(i.text for i in found.ignored)]
    except PollError as error:
        found, texts = None, [error.message]
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    assert b"\0" not in "".join(texts).encode(), "PostgreSQL cannot store this text"
    return found is not None


class TooSlow(BaseException):
    """Not an Exception, which a library might catch."""


def interrupt(*_: object) -> None:
    raise TooSlow


def fuzz(name: str, seeds: list[bytes], options: argparse.Namespace) -> int:
    """Returns the number of distinct faults."""
    chance, counts, faults = random.Random(options.seed), Counter(), set()
    end = time.process_time() + options.seconds
    while time.process_time() < end:
        body = mutate_file(chance.choice(seeds), chance)
        content_type, filters = chance.choice(TYPES), chance.choice(FILTERS)
        try:
            counts[is_read(body, content_type, filters)] += 1
        except (Exception, TooSlow) as error:  # noqa: BLE001 (finding these is the purpose)
            frame = [at for at in traceback.extract_tb(error.__traceback__) if at.name != "interrupt"][-1]
            if (place := f"{type(error).__name__} at {frame.filename}:{frame.lineno}") not in faults:
                faults.add(place)
                print(f"{name} {len(faults)}: {place}: {str(error)[:200]}\n  {content_type}, {filters}")
                if options.keep:
                    (options.keep / f"{name}-{len(faults)}").write_bytes(body)
    print(f"{name}: {counts[True]:,} read, {counts[False]:,} refused, {len(faults)} faults", flush=True)
    return len(faults)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", action="append")
    parser.add_argument("--keep", type=Path, help="a folder for the inputs that show a fault")
    options = parser.parse_args()
    signal.signal(signal.SIGPROF, interrupt)
    formats = samples() | {"files": [file.read_bytes() for file in options.files]}
    chosen = [name for name, seeds in formats.items() if seeds and name in (options.only or formats)]
    sys.exit(1 if sum(fuzz(name, formats[name], options) for name in chosen) else 0)


if __name__ == "__main__":
    main()
