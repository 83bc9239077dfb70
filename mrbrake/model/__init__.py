"""The checked case, the pipeline that joins the stages, and the result."""
