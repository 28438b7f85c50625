"""A live 3D view that a browser shows, served by viser. The page needs nothing from the internet."""

import contextlib
import errno
import io
import socket

import cv2
import numpy as np
import viser

from egopose.report.live_server import PrivateServer
from egopose_motion import InputError

_IMAGE_WIDTH = 400
_FLOOR_WIDTH = 30  # m
_GAMMA = 2.2  # viser takes the colours of lines as linear light, and those of dots as they are shown.
_LEGEND = """\
**Blue** and **orange**: the wearer's left and right. **Fainter bodies**: the forecast, every half second.

**Grey** line: the path so far, with a **red** dot at each reset. **Teal** line: the forecast path.

**Brown** outlines: the steps and seats that the wearer has used.

**Green** and **purple**: the true left and right, with a **green** line for the true path, where known.

**Dots in the air**: a drone's candidate views, from **dark blue**, the surest, to **yellow**. \
**Grey** is not allowed, and **purple** is the goal.

**Black** ring: the example robot. The floor's squares are 1 m."""


def _check_address(host: str, port: int) -> None:
    """viser takes any failure for a port in use, and tries the next for ever."""
    if not 0 <= port < 65536:
        raise InputError(f"port must be from 0 to 65535, not {port}")
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        with socket.socket(family) as trial:
            trial.bind(address)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) != errno.EADDRINUSE:
            raise InputError(
                f"cannot serve on {host!r}, port {port} ({error}). Try 127.0.0.1 and 8080"
            ) from error


class LiveView:
    """Named layers of lines and dots, in metres with z up. Colours are from 0 to 1."""

    def __init__(self, host: str, port: int) -> None:
        """If the port is taken, the next free one is used."""
        _check_address(host, port)
        with contextlib.redirect_stdout(io.StringIO()):  # viser prints a banner.
            self._server = server = PrivateServer(host, port)
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{server.get_port()}"
        server.gui.configure_theme(control_width="large", show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        server.scene.configure_default_lights(cast_shadow=False)
        server.initial_camera.position, server.initial_camera.look_at = (1.5, -5.0, 2.4), (0.6, 0.0, 0.8)
        server.initial_camera.fov = 0.75
        self._world = server.scene.add_frame("/world", show_axes=False)
        self._floor = server.scene.add_grid(
            "/world/floor",
            _FLOOR_WIDTH,
            _FLOOR_WIDTH,
            cell_size=1,
            section_size=5,
            shadow_opacity=0,
            fade_distance=20,
        )
        self._image = server.gui.add_image(np.zeros((3, 4, 3), np.uint8), format="jpeg", jpeg_quality=70)
        self._status = server.gui.add_markdown("Waiting for poses")
        self._following = server.gui.add_checkbox("Follow", True, hint="Keep the wearer in the middle")
        server.gui.add_markdown(_LEGEND)
        self._layers: dict[str, viser.LineSegmentsHandle | viser.PointCloudHandle] = {}

    @property
    def watched(self) -> bool:
        return bool(self._server.get_clients())

    def together(self) -> contextlib.AbstractContextManager:
        """The changes within this block reach the screen at once."""
        return self._server.atomic()

    def show_lines(self, name: str, ends: np.ndarray, colours: np.ndarray, width: float) -> None:
        """`ends` is (N, 2, 3), with a colour for each or one for all."""
        if name not in self._layers:
            self._layers[name] = self._server.scene.add_line_segments(
                f"/world/{name}", np.zeros((1, 2, 3)), (0, 0, 0), thickness=width
            )
        self._update(name, ends, colours**_GAMMA)

    def show_dots(self, name: str, points: np.ndarray, colours: np.ndarray, width: float) -> None:
        """`points` is (N, 3), with a colour for each or one for all."""
        if name not in self._layers:
            self._layers[name] = self._server.scene.add_point_cloud(
                f"/world/{name}",
                np.zeros((1, 3)),
                (0, 0, 0),
                point_size=width,
                point_shape="circle",
                precision="float32",
                point_shading="flat",
            )
        self._update(name, points, colours)

    def hide(self, name: str) -> None:
        if name in self._layers:
            self._layers[name].visible = False

    def show_image(self, image: np.ndarray) -> None:
        """uint8, grey or RGB."""
        height = max(round(image.shape[0] * _IMAGE_WIDTH / image.shape[1]), 1)
        small = cv2.resize(image, (_IMAGE_WIDTH, height))
        self._image.image = cv2.cvtColor(small, cv2.COLOR_GRAY2RGB) if small.ndim == 2 else small

    def show_status(self, text: str) -> None:
        self._status.content = text

    def follow(self, place: np.ndarray, ground_height: float = 0.0) -> None:
        """Moves the world and not the eye, so that each browser keeps its own angle and zoom."""
        x, y = place[:2].tolist()
        self._floor.position = (5 * round(x / 5), 5 * round(y / 5), ground_height - 0.02)  # Under the path.
        if self._following.value:
            self._world.position = (-x, -y, -ground_height)

    def close(self) -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            self._server.stop()

    def _update(self, name: str, points: np.ndarray, colours: np.ndarray) -> None:
        layer = self._layers[name]
        layer.visible = len(points) > 0
        if len(points):
            layer.points = points.astype(np.float32)
            layer.colors = np.round(255 * np.broadcast_to(colours, points.shape)).astype(np.uint8)
