"""Getting a page with Chromium. Start at `backend.py`.

Playwright is optional, so the files that use it are imported only once a page is to be rendered.
"""
