"""The parameters that the viewpoint node and the simulated drone share."""

from dataclasses import dataclass, fields

from egopose_conversions.parameters import parameter
from egopose_perception.viewpoint.settings import Settings, parse_obstacles


@dataclass(frozen=True)
class FlightParameters:
    """The parameters that the viewpoint node and the simulated drone share."""

    mode: str = parameter(Settings.mode, "flight, or teleport among views on a ring.")
    distance: float = parameter(Settings.distance, "Metres that the camera tries to keep from the person.")
    min_distance: float = parameter(Settings.min_distance, "A nearer view is never chosen.")
    max_distance: float = parameter(
        Settings.max_distance, "A farther view is chosen only if no other is left."
    )
    min_altitude: float = parameter(Settings.min_altitude, "Metres along z.")
    max_altitude: float = parameter(Settings.max_altitude, "Metres along z.")
    max_speed: float = parameter(Settings.max_speed, "The drone's, in m/s.")
    obstacles: str = parameter("", "Boxes with semicolons between them, each as two corners: x y z x y z.")
    pixel_noise: float = parameter(
        Settings.pixel_noise, "The standard deviation of a keypoint's coordinates."
    )
    lift_noise: float = parameter(Settings.lift_noise, "The same in metres, of the lifter's joints.")
    level_ground: bool = parameter(True, "Whether the person stays on the floor that the calibration found.")

    def settings(self) -> Settings:
        given = {each.name: getattr(self, each.name) for each in fields(Settings)}
        given["mode"], given["obstacles"] = self.mode.lower(), parse_obstacles(self.obstacles)
        return Settings(**given)
