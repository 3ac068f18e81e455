"""Let work find its images by name, wherever it runs."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from uuid import uuid4

from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image


class NamedImages:
    """Gives the images that are open here. A copy sent to another process opens them there by name.

    Only the sender can tell whether an image has changed, as another machine may stamp a file differently.
    """

    def __init__(self, images: Mapping[str, Image]) -> None:
        self._images: Mapping[str, Image] | None = images
        self._token = uuid4().hex
        self._choices = {
            name: (image.camera_source.shape, image.camera_source.linked)
            for name, image in images.items()
            if image.camera_source.shape or image.camera_source.linked
        }

    def __call__(self, name: str) -> Image:
        if self._images is None:
            return _opener(self._token)(name, *self._choices.get(name, (None, None)))
        return self._images[name]

    def finish_with(self, name: str) -> None:
        """A worker frees the image's pixels for the next. Here they stay, since the window may be showing them."""
        if self._images is None:
            with suppress(MatchtoolError):  # An image that cannot be opened has no pixels, and has been reported.
                self(name).forget_tiles()

    def __getstate__(self) -> dict[str, object]:
        return {"_images": None, "_token": self._token, "_choices": self._choices}


@lru_cache(maxsize=1)
def _opener(token: str) -> Callable[[str, str | None, Path | None], Image]:
    """One for each job, since a cluster's workers outlive a job and files may change before the next."""
    return cache(lambda name, shape, linked: open_image(name).with_camera(shape=shape, linked=linked))
