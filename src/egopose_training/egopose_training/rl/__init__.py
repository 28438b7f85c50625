"""Reinforcement learning: PPO, its environment and the rewards."""
