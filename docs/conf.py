"""Builds the manual as a site: sphinx-build -W docs build/site"""

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import mrbrake

project = "mrbrake"
release = mrbrake.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "code"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give them, with their units
napoleon_custom_sections = [("Attributes", "params_style")]  # which allows several names on a line

html_theme = "furo"
html_show_copyright = False
html_math_renderer = "mathml"


def write_mathml(writer, node):
    """Equations become MathML at build time. So a faulty one fails the build, and the site needs no network."""
    is_block = isinstance(node, nodes.math_block)
    mathml = tex2mathml(node.astext(), as_block=is_block)
    # The theme gives a scroll bar to an equation whose limits reach outside its box.
    writer.body.append(f'<div style="padding: 0.5em 0">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
