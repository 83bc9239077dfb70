"""A brake's measured torque beside the models."""
