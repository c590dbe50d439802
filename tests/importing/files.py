"""Builds files to import, and sorts what reading them gives."""

import io
import json
import zipfile

from gpoks.importing import Entry, Problem, read

A, B, C = "https://a.example/", "https://b.example/page", "https://c.example/x"


class Imported:
    def __init__(self, data):
        reading = read(data.encode() if isinstance(data, str) else data)
        results = list(reading.entries)
        self.format, self.encoding = reading.format, reading.encoding
        self.rows = [result.row for result in results if isinstance(result, Entry)]
        self.resources = [result.resource for result in results if isinstance(result, Entry)]
        self.caveats = "\n".join(text for r in results if isinstance(r, Entry) for text in r.caveats)
        self.problems = [result for result in results if isinstance(result, Problem)]
        self.specs = [resource.spec for resource in self.resources]
        self.urls = [spec.url for spec in self.specs]
        self.values = [spec.model_dump(exclude_defaults=True) for spec in self.specs]
        self.reported = [(problem.row, problem.imported) for problem in self.problems]
        self.reasons = "\n".join(problem.reason for problem in self.problems)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, json.dumps(content) if isinstance(content, dict) else content)
    return out.getvalue()


def saved(workbook):
    out = io.BytesIO()
    workbook.save(out)
    return out.getvalue()


def members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
