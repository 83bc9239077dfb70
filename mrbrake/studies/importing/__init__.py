"""From a FEMM model or a drawing to a case."""
