"""What is known of each component, and the common causes that they share."""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Component:
    """At most one of `fixed` (down, up), `rate` and `weibull` (shape, scale) is set.

    `rate_off`, `gamma` and `process` belong to dynamic models.
    """

    name: str
    row: int | None = None
    fixed: tuple[float, float] | None = None
    rate: float | None = None
    repair_rate: float = 0.0
    weibull: tuple[float, float] | None = None
    period: float | None = None
    rate_off: float = 0.0
    gamma: float = 0.0
    process: str | None = None

    @property
    def has_law(self) -> bool:
        return (self.fixed, self.rate, self.weibull) != (None, None, None)

    def share(self, fraction: float) -> Component:
        """The same component with `fraction` of its failure rate, or of its fixed probability."""
        if fraction == 0:
            return Component(self.name, self.row, fixed=(0.0, 1.0))
        shared = replace(self, rate_off=fraction * self.rate_off, gamma=fraction * self.gamma)
        if self.fixed is not None:
            down, up = self.fixed
            return replace(shared, fixed=(fraction * down, up + (1 - fraction) * down))
        if self.weibull is not None:
            shape, scale = self.weibull
            return replace(shared, weibull=(shape, scale * fraction ** (-1 / shape)))
        return shared if self.rate is None else replace(shared, rate=fraction * self.rate)


@dataclass(frozen=True)
class CommonCause:
    """The beta-factor model: the share `beta` of a member's failures strikes all the members at once."""

    name: str
    beta: float
    members: tuple[str, ...]
    row: int | None = None
    argument: str | None = None

    def split(self, member: Component) -> tuple[Component, Component]:
        """The member's own failures, and the common ones."""
        return member.share(1 - self.beta), replace(member.share(self.beta), name=self.name)
