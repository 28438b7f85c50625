"""Where an observing camera should go next, after Kiciroglu et al., ActiveMoCap (CVPR 2020)."""
