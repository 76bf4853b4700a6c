"""The book's live explorer.

`settings` turns a few numbers into a structure, and `panels` solves it and says what to draw,
with `maps` and `spectrum`. These need NumPy alone, and run in the browser's workers as they do
here. `controls` lists the sliders, `page` puts it all into a chapter, and the scripts in `static/`
only draw.
"""
