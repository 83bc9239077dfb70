"""A brake in service: heat through a duty cycle, response time, hysteresis, torque maps and speed control."""
