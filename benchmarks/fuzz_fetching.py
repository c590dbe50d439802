"""Fuzzes the parsers and decoders of `gpoks.fetching`, guided by coverage. Needs `pip install atheris`.

    python benchmarks/fuzz_fetching.py {http,decoding,robots,urls} [--seconds 180]

It stops at the first crash, wrong result or input that takes over 10 seconds, and saves that input in
the current folder.
"""

import argparse
import gzip
import sys
import tempfile
import zlib
from pathlib import Path

import atheris
import brotli
import httpx
import zstandard

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

with atheris.instrument_imports(include=["gpoks.fetching", "protego"]):
    from gpoks.errors import PollError
    from gpoks.fetching import decoding, failures, robots, urls
    from gpoks.fetching.guard import Guard
    from tests.fetching import test_sloppy_http as answers

LABELS = ["gzip", "deflate", "br", "zstd"]
COMPRESSORS = [
    gzip.compress,
    zlib.compress,
    lambda data: zlib.compress(data, wbits=-15),
    lambda data: brotli.compress(data, quality=2),
    zstandard.compress,
]

# In each input, the first byte chooses how the rest is used.


def fuzz_http(choice, data):
    """The result does not depend on how the answer is split into packets."""
    size = choice % 16 + 1
    whole = answers.read([data])
    assert answers.read(data[start : start + size] for start in range(0, len(data), size)) == whole
    if whole:
        headers = {name.decode(): value.decode("latin-1") for name, value in whole[1]}
        assert not set("\r\n\0") & set("".join(headers.values()))
        assert 0 <= (failures.retry_after(headers, 0) or 0) <= failures.MAX_RETRY_AFTER


def fuzz_decoding(choice, data):
    """Any bytes give a bounded body or a PollError, and a sound stream gives what was put in."""
    label = LABELS[choice % 4]
    try:
        body, _ = decoding.decode(data, [label] * (choice // 4 % 3), 50_000, choice > 200, undeclared=True)
        assert len(body) <= 50_000
    except PollError:
        pass
    kind = choice % len(COMPRESSORS)
    if data:
        true_label = ["gzip", "deflate", "deflate", "br", "zstd"][kind]
        assert decoding.decode(COMPRESSORS[kind](data), [true_label], 50_000) == (data, False)


def fuzz_robots(choice, data):
    rules = robots.Rules(data, "gpoks")
    assert 0 <= rules.crawl_delay <= robots.MAX_CRAWL_DELAY
    path = "".join(filter(str.isprintable, data[-choice:].decode("latin-1")))
    assert rules.allows(urls.target_of("http://a.test/" + path).url) in (True, False)


def fuzz_urls(choice, data):
    """What is accepted is sent to the host and the path that the guard and robots.txt were asked about."""
    text = data.decode("latin-1") if choice % 2 else data.decode(errors="surrogateescape")
    urls.same_origin(text, "http://a.test")
    try:
        url = urls.check_url(text)
    except ValueError:
        return
    target = urls.target_of(url)
    assert urls.check_url(url) == url and urls.host_of(url) == target.key
    assert urls.target_of(target.url) == target._replace(userinfo="")
    assert urls.same_origin(url, urls.split_credentials(url)[0])
    sent = httpx.URL(target.url)
    assert (sent.netloc.decode(), sent.raw_path.decode()) == (target.authority, target.path)
    robots.Rules(b"User-agent: *\nDisallow: /*a$").allows(target.url)
    try:
        Guard().check_url(url)  # this looks nothing up
    except PollError:
        return


TARGETS = {
    "http": (
        fuzz_http,
        [
            *answers.SHORT,
            b"HTTP/1.1 429 \r\nRetry-After: Sun, 06 Nov 1994 08:49:37 GMT\r\nDate: 1 Jan 70 1:2\r\n\r\n",
        ],
    ),
    "decoding": (fuzz_decoding, [compress(answers.PAGE * 9) for compress in [bytes, *COMPRESSORS]]),
    "robots": (
        fuzz_robots,
        [b"User-agent: *\nDisallow: /a*b$ # c\nAllow: /%7e/index.html\nCrawl-delay: 1.5\n"],
    ),
    "urls": (
        fuzz_urls,
        [
            b"https://u:p@a.test:81/a/%2e./b?c#d",
            b"http://[::ffff:1.2.3.4]/",
            b"http://0x7f.1",
            "http://xn--bcher-kva.Bü.de/ä".encode(),
        ],
    ),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=int, default=180)
    options = parser.parse_args()
    check, seeds = TARGETS[options.target]
    with tempfile.TemporaryDirectory() as folder:
        for number, seed in enumerate(seeds):
            Path(folder, str(number)).write_bytes(bytes([number]) + seed)
        flags = [f"-max_total_time={options.seconds}", "-timeout=10", "-max_len=4096"]
        atheris.Setup([sys.argv[0], folder, *flags], lambda data: check(data[0], data[1:]) if data else None)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
