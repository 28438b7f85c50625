"""First-person video of a moving body in random scenes, without OpenGL."""
