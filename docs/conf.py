"""The site's settings, for Sphinx. Its source is the whole repository, so that pages may link to
the README and the changelog as they do there."""

from hybridrbc_cli import __version__

project = "hybridrbc"
release = __version__
root_doc = "docs/index"
include_patterns = ["docs/**", "README.md", "CHANGELOG.md", "data/README.md"]
exclude_patterns = [".*", "site", "tests"]
source_suffix = {".md": "markdown"}
extensions = ["myst_parser", "docs.tools.navigation", "docs.tools.formulas"]

# Markdown as GitHub reads it.
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = myst_dmath_allow_space = False
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes = False
highlight_language = "text"
suppress_warnings = ["misc.highlighting_failure"]

html_theme = "furo"
html_title = f"hybridrbc {release}"
html_math_renderer = "mathml"
html_static_path = ["tools/static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_use_index = False
