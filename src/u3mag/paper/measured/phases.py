"""The claims about states and phases: Figs. 2 to 11."""

from u3mag.paper.measured.pairs import Figures, Pairs, pair


def phases(fig: Figures) -> Pairs:
    moments = fig[6].isel(points=-1)
    return {
        "fm_fq_boundary": pair(fig[2], "boundary", transition="FM-FQ"),
        "afm_afq_boundary": pair(fig[2], "boundary", transition="AFM-AFQ"),
        # The six moments sum to 1 by construction, so their mean would prove nothing.
        "sphere_moment": (moments["second_moment"][0].item(), moments["envelope"].item()),
    }
