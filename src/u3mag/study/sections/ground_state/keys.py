"""The keys of the section `ground_state`."""

from u3mag.study.keys.order_keys import WithOrder


class GroundStateSection(WithOrder):
    pass
