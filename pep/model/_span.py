"""What linearity decides: the images of all points in the span of those whose images are known."""

from collections.abc import Collection

from pep.model._point import Point

Images = tuple[Point, ...]


class Span:
    """Points in echelon form, by their newest leaf, each with its images under some linear maps.

    The elimination is exact, also of points whose coefficients are doubles.
    """

    def __init__(self) -> None:
        self._rows: dict[int, tuple[Point, Images]] = {}

    @property
    def leaves(self) -> Collection[int]:
        """The unknowns that reduction removes."""
        return self._rows.keys()

    def outside(self, x: Point) -> Point:
        """`x` with those unknowns removed, in a span without images."""
        touched = self._rows and any(leaf in self._rows for leaf in x._fractions)
        return self.reduce(x, ())[0] if touched else x

    def reduce(self, x: Point, images: Images) -> tuple[Point, Images]:
        """The part of `x` that is outside the span, and `images` plus those of the other part."""
        x = x._exact()
        for leaf in sorted(self._rows, reverse=True):
            if leaf in x._fractions:
                row, known = self._rows[leaf]
                weight = x._fractions[leaf] / row._fractions[leaf]
                x = x - weight * row
                images = tuple(a + weight * b for a, b in zip(images, known, strict=True))
        return x, images

    def add(self, x: Point, images: Images) -> None:
        """Note the images of `x`."""
        rest, negated = self.reduce(x, tuple(-image._exact() for image in images))
        if rest._fractions:
            self._rows[max(rest._fractions)] = rest, tuple(-image for image in negated)
