"""A brake in service: heat through a duty cycle, response time, and speed control."""
