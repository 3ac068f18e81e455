"""Merging networks, for scripts."""

from dataclasses import dataclass

from matchtool.api.arguments import need_network, refusal
from matchtool.base.wording import either
from matchtool.network.network import Network
from matchtool.network.problems import need_sound
from matchtool.tasks.editing.joining import Clash, join_networks
from matchtool.tasks.editing.merging import count_duplicates, merge_duplicates


@dataclass(frozen=True)
class MergeResult:
    """What `merge_networks` did."""

    network: Network
    """The merged network."""
    renamed: dict[str, str]
    """The new id of each incoming point that was given one."""
    coincident: int
    """How many of the points that came or changed still lie on another point."""
    refusals: tuple[str, ...]
    """A sentence for each lock or other obstacle that kept a point as it was."""
    outcome: str
    """What was done, in words."""


def merge_networks(
    network: Network, other: Network, *, clash: str = "rename", combine_coincident: bool = False
) -> MergeResult:
    """Add the points of `other` to `network`, as `matchtool merge` does. Neither is changed.

    Parameters
    ----------
    network, other
        They must not name different targets. The result has the header of `network`. A point that is the same in both
        is kept once.
    clash
        For an incoming point whose id is taken: "rename" adds _2 to its id, "combine" gives its measures on other
        images to the point that is there, "skip" leaves it out, "replace" puts it in that point's place, and "error"
        raises `Refused`.
    combine_coincident
        Whether an incoming point that lies within a pixel of another, on every image that both use, joins it.
    """
    need_network(network)
    if not isinstance(other, Network):
        raise refusal("other", "a Network, such as read_network gives", other)
    if not isinstance(clash, str) or clash not in list(Clash):
        raise refusal("clash", either(f'"{rule}"' for rule in Clash), clash)
    joined = join_networks(need_sound(network, "network"), need_sound(other, "other"), Clash(clash))
    merged, outcome, refusals = joined.applied_to(network), joined.outcome, joined.refusals
    coincident = joined.coincident
    if coincident and combine_coincident:
        combined = merge_duplicates(merged, among=joined.swap.slots)
        merged = combined.applied_to(merged)
        outcome += f" {combined.outcome}"
        refusals += combined.obstacles
        coincident = count_duplicates(merged, joined.swap.slots)
    return MergeResult(merged, joined.renamed, coincident, tuple(each.reason for each in refusals), outcome)
