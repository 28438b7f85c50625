"""Future poses from past poses alone: TIM for a second, keyposes for five."""
