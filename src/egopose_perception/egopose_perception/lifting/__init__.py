"""From 2D keypoints to 3D motion, after MocapNET (Qammaz and Argyros 2019).

Cameras here have x ahead, y left and z up. A *ray* is a point's (y / x, z / x).
"""
