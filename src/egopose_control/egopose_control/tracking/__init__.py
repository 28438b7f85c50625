"""The policy that makes the humanoid follow its reference, and the fail-safe."""
