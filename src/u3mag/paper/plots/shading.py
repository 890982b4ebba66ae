"""A small renderer for lit surfaces and arrows. matplotlib's 3-D axes cannot interleave two
meshes in depth; sorting all their faces together does."""

from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

REACH = 1.3  # half the width of an image
_AZIMUTH, _ELEVATION = np.radians(35), np.radians(22)
_TOWARDS = np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH), np.tan(_ELEVATION)]) * np.cos(_ELEVATION)
_RIGHT = np.array([-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0])
CAMERA = np.array([_RIGHT, np.cross(_TOWARDS, _RIGHT), _TOWARDS])  # right, up, towards the viewer
_LIGHT = np.array([-0.4, 0.6, 0.7]) / np.linalg.norm([-0.4, 0.6, 0.7])
Mesh = tuple[np.ndarray, ColorType]  # points [i, j, 3], and a colour


def rod(start: np.ndarray, end: np.ndarray, colour: ColorType, arrow: bool = False) -> Mesh:
    length = np.linalg.norm(np.subtract(end, start))
    axis = np.subtract(end, start) / length
    neck = max(length - 0.2, length / 2) if arrow else length
    profile = [(0, 0), *((s, 0.018) for s in np.linspace(0, neck, 30))]
    profile += [*zip(np.linspace(neck, length, 12), np.linspace(0.055 if arrow else 0, 0, 12))]
    along, radius = np.transpose(profile)[:, :, None, None]
    across = np.linalg.svd(axis[None])[2][1:]
    turn = np.linspace(0, 2 * np.pi, 21)
    return start + along * axis + radius * (
        np.stack([np.cos(turn), np.sin(turn)], -1) @ across
    ), colour


def render(meshes: list[Mesh], pixels: int = 640) -> np.ndarray:
    """An RGBA image, with values from 0 to 1."""
    faces, colours = (np.concatenate(parts) for parts in zip(*(_lit(*mesh) for mesh in meshes)))
    order = np.argsort(faces[..., 2].mean(axis=1))
    figure = Figure((1, 1), dpi=2 * pixels, facecolor=(1, 1, 1, 0))
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, 1), xlim=(-REACH, REACH), ylim=(-REACH, REACH))
    ax.set_axis_off()
    polygons: Any = faces[order, :, :2]  # as one array, matplotlib takes them far faster
    # Antialiased faces would show their seams, so draw large and average down instead.
    shapes = PolyCollection(polygons, facecolors=colours[order], lw=0, antialiased=False)
    ax.add_collection(shapes, autolim=False)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    large = np.asarray(canvas.buffer_rgba()).astype(np.uint16)
    rows = large[::2] + large[1::2]
    return (rows[:, ::2] + rows[:, 1::2]) / np.float32(4 * 255)


def _lit(points: np.ndarray, colour: ColorType) -> tuple[np.ndarray, np.ndarray]:
    p = points @ CAMERA.T
    faces = np.stack([p[:-1, :-1], p[1:, :-1], p[1:, 1:], p[:-1, 1:]], axis=2).reshape(-1, 4, 3)
    normals = np.cross(faces[:, 2] - faces[:, 0], faces[:, 3] - faces[:, 1])
    normals *= np.sign(normals[:, 2:]) / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30)
    halfway = (_LIGHT + np.eye(3)[2]) / np.linalg.norm(_LIGHT + np.eye(3)[2])
    diffuse = 0.4 + 0.6 * np.clip(normals @ _LIGHT, 0, 1)
    gloss = 0.25 * np.clip(normals @ halfway, 0, 1) ** 20
    return faces, np.clip(np.outer(diffuse, to_rgb(colour)) + gloss[:, None], 0, 1)
