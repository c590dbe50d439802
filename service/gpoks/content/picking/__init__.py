"""Picking a part of a page by pointing: an outline that is safe to draw, and a selector for any part of it.

`picker` is the way in.
"""
