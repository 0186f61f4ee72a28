"""One step of the streaming runner as an ONNX graph: mending, resampling, features, network and cue decision.

Each part repeats the module that it is named for, with that module's own constants. A test holds the two together.
"""

import json
from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fogreview.about import VERSION
from fogreview.detection.causal import features as f
from fogreview.detection.causal import network, windows
from fogreview.detection.causal.layout import Layout
from fogreview.detection.causal.trigger import HELD_STEPS, CueSettings
from fogreview.errors import FogReviewError

OPSET = 17
_IR_VERSION = 8
_END = 2**31


class _Graph:
    """`graph.Add(a, b)` adds a node and names its result. An input that is not a name becomes a constant."""

    def __init__(self) -> None:
        try:
            import onnx
        except ImportError as error:
            raise FogReviewError(
                "Exporting needs the package onnx, which is not installed. Run: pip install onnx"
            ) from error
        self._onnx = onnx
        self._nodes: list[Any] = []
        self._constants: list[Any] = []
        self._kept: dict[int, str] = {}
        self.state_size = 0

    def _named(self, value: str | ArrayLike) -> str:
        if isinstance(value, str):
            return value
        array = np.asarray(value)
        array = array.astype(np.int64 if array.dtype.kind == "i" else np.float32)
        self._constants.append(self._onnx.numpy_helper.from_array(array, f"c{len(self._constants)}"))
        return str(self._constants[-1].name)

    def __getattr__(self, operator: str) -> Any:
        def add(*inputs: str | ArrayLike, named: str = "", **attributes: Any) -> str:
            name = named or f"{operator}{len(self._nodes)}"
            # onnxruntime 1.20 refuses a graph whose nodes have no names.
            node = self._onnx.helper.make_node(operator, [*map(self._named, inputs)], [name], name, **attributes)
            self._nodes.append(node)
            return name

        return add

    def cut(self, value: str, axis: int, first: int, last: int = _END) -> Any:
        return self.Slice(value, [first], [last], [axis])

    def sum(self, value: str, axis: int) -> Any:
        return self.ReduceSum(value, [axis], keepdims=0)

    def number(self, flags: str) -> Any:
        return self.Cast(flags, to=self._onnx.TensorProto.FLOAT)

    def line(self, value: str, slope: float, offset: float | str) -> Any:
        return self.Add(self.Mul(value, float(slope)), offset if isinstance(offset, str) else float(offset))

    def recall(self, *shape: int) -> tuple[int, str]:
        """A new part of the state: its place, for `keep`, and its value from the step before."""
        place, self.state_size = self.state_size, self.state_size + prod(shape)
        return place, self.Reshape(self.cut("state", 0, place, self.state_size), shape)

    def keep(self, place: int, value: str) -> str:
        self._kept[place] = self.Reshape(value, [-1])
        return value

    def serialised(self, columns: int, about: Mapping[str, Any]) -> bytes:
        helper, types = self._onnx.helper, self._onnx.TensorProto
        self.Concat(*(self._kept[place] for place in sorted(self._kept)), axis=0, named="next_state")

        def tensors(**shapes: Sequence[int | str]) -> list[Any]:
            return [
                helper.make_tensor_value_info(name, types.BOOL if name == "cue" else types.FLOAT, shape)
                for name, shape in shapes.items()
            ]

        inputs = tensors(samples=["samples", columns], state=[self.state_size])
        outputs = tensors(probability=[1], cue=[1], movement_g=[1], next_state=[self.state_size])
        model = helper.make_model(
            helper.make_graph(self._nodes, "cueing", inputs, outputs, self._constants),
            opset_imports=[helper.make_opsetid("", OPSET)],
            ir_version=_IR_VERSION,
            producer_name="FoG Review",
            producer_version=VERSION,
        )
        helper.set_model_props(model, {"fogreview": json.dumps({**about, "state_size": self.state_size})})
        self._onnx.checker.check_model(model)
        return bytes(model.SerializeToString())


def _windows(g: _Graph, triads: int, rate_hz: float) -> tuple[str, str, str, str]:
    """The fields of `Windows`, without the axis of steps."""
    frame = windows.framing(rate_hz)
    new = g.Reshape(g.Transpose("samples"), [triads, 3, -1])
    is_bad = g.ReduceMax(g.number(g.Or(g.IsNaN(new), g.IsInf(new))), axes=[1])
    cleaned = g.Concat(g.Where(g.Greater(is_bad, 0.0), 0.0, new), g.Sub(1.0, is_bad), axis=1)
    place, before = g.recall(triads, 4, frame.length)
    window = g.keep(place, g.cut(g.Concat(before, cleaned, axis=2), 2, -frame.length))
    raw, known = g.cut(window, 1, 0, 3), g.cut(window, 1, 3)
    mean = g.Div(g.ReduceSum(raw, [2]), g.Max(g.ReduceSum(known, [2]), 1.0))
    centred = g.Mul(g.Sub(raw, mean), known)

    def blurred(values: str) -> Any:
        lines = g.Reshape(values, [-1, 1, frame.length])
        blur = g.Conv(lines, frame.mending[None, None], pads=[len(frame.mending) // 2] * 2)
        return g.Reshape(blur, [triads, -1, frame.length])

    absent = g.Sub(1.0, known)
    mended = g.Add(centred, g.Mul(absent, g.Div(blurred(centred), g.Add(blurred(known), windows.MENDING_FLOOR))))
    present = g.Reshape(g.cut(known, 2, frame.centre, frame.centre + 1), [triads, 1])
    return g.MatMul(mended, frame.resampling), mean, g.MatMul(g.sum(absent, 1), frame.shares), present


def _powers(g: _Graph, motion: str, waves: ArrayLike, pooling: ArrayLike) -> Any:
    return g.MatMul(g.ReduceSumSquare(g.MatMul(motion, waves), axes=[1], keepdims=0), pooling)


def _shapes(g: _Graph, motion: str) -> Any:
    parts = g.MatMul(motion, f.DIRECTION_WAVES)
    products = g.Reshape(g.Mul(g.Unsqueeze(parts, [2]), g.Unsqueeze(parts, [1])), [0, 9, -1])
    covariance = g.MatMul(products, f.DIRECTION_POOLING)
    power = g.ReduceSum(g.Gather(covariance, [0, 4, 8], axis=1), [1])
    return g.Div(covariance, g.Add(power, f.SHAPE_FLOOR)), g.Flatten(power)


def _rhythm(g: _Graph, motion: str) -> Any:
    earlier = g.Gather(motion, np.arange(windows.LENGTH)[-f.MATCHED :] - f.LAGS[:, None], axis=2)
    products = g.ReduceSum(g.Mul(earlier, g.Unsqueeze(g.cut(motion, 2, -f.MATCHED), [2])), [1, 3], keepdims=0)
    energy = g.MatMul(g.ReduceSumSquare(motion, axes=[1], keepdims=0), f.LAG_ENERGY)
    match = g.Div(g.Mul(products, 2.0), g.Add(energy, f.MATCH_FLOOR))
    return g.Concat(*(g.ReduceMax(g.cut(match, 1, *group), axes=[1]) for group in f.LAG_GROUPS), axis=1)


def _rotation(g: _Graph, layout: Layout, motion: str, mean: str, lacking: str) -> Any:
    count = len(layout.sites)
    if not layout.rotating:
        return np.zeros((count, f.ROTATIONS))
    motion, mean, lacking = (g.cut(each, 0, count) for each in (motion, mean, lacking))
    spread = g.ReduceMean(g.Flatten(g.Mul(motion, motion)), axes=[1])
    works = g.Mul(g.Div(spread, g.Add(spread, f.DEAD_ROTATION)), g.Sub(1.0, g.cut(lacking, 1, 0, 1)))
    powers = _powers(g, g.Add(motion, mean), f.ROTATION_WAVES, f.ROTATION_POOLING)
    levels = g.Mul(g.line(g.Log(g.Add(powers, f.ROTATION_FLOOR)), 0.6, -3), works)
    return g.MatMul(np.eye(count)[:, layout.rotating], g.Concat(levels, works, axis=1))


def _features(g: _Graph, layout: Layout, rate_hz: float) -> tuple[str, str, str, str]:
    """The fields of `Steps`, each with one row for each sensor."""
    count = len(layout.sites)
    whole = _windows(g, len(layout.rows) // 3, rate_hz)
    motion, _, lacking, present = (g.cut(each, 0, 0, count) for each in whole)
    powers, (shapes, broad) = _powers(g, motion, f.WAVES, f.POOLING), _shapes(g, motion)
    levels, power = g.Log(g.Add(powers, f.POWER_FLOOR)), g.cut(powers, 1, f.MOVEMENT, f.MOVEMENT + 1)
    moving = g.Div(power, g.Add(power, f.MOVING_POWER))
    now = g.Mul(moving, g.Concat(np.ones((count, 1)), levels, g.Flatten(shapes), axis=1))
    place, before = g.recall(count, f.USUAL)
    sums = g.keep(place, g.line(g.Sub(now, before), 1 - f.FADING, before))
    means = g.Div(sums, g.Add(g.cut(sums, 1, 0, 1), f.USUAL_FLOOR))
    known, usual_shapes = g.cut(means, 1, 0, 1), g.Reshape(g.cut(means, 1, 1 + f.POWERS), [count, 9, -1])
    parts = [
        g.Add(g.MatMul(levels, f.CONTRAST), 2.0),
        g.Mul(g.Sub(g.Mul(levels, known), g.cut(means, 1, 1, 1 + f.POWERS)), 0.5),
        g.line(g.Flatten(g.MatMul(g.Transpose(shapes, perm=[0, 2, 1]), shapes)), 4, -1.6),
        g.line(g.sum(g.Mul(shapes, usual_shapes), 1), 4, g.Mul(known, -1.6)),
        g.line(_rhythm(g, motion), 4, -1.2),
        _rotation(g, layout, *whole[:3]),
        g.Mul(lacking, 3.0),
        layout.site_flags,
    ]
    longest = g.cut(powers, 1, -1)
    alive = g.Add(g.Div(longest, g.Add(longest, f.DEAD)), f.DEAD_WEIGHT)
    weights = g.Mul(g.Mul(present, alive), np.array(layout.weights, float)[:, None])
    movement_g = g.Mul(g.Sqrt(power), np.array(layout.to_leg_movement, float)[:, None])
    return (
        g.Concat(*parts, axis=1),
        weights,
        movement_g,
        g.MatMul(g.Log(g.Add(broad, f.INDEX_FLOORS)), f.INDEX[:, None]),
    )


def _network(g: _Graph, net: network.Weights, features: str, shares: str) -> Any:
    each = g.Relu(g.Add(g.MatMul(features, net["sensor"]), net["sensor_bias"]))
    pooled = g.Reshape(g.sum(g.Mul(each, shares), 0), [network.members_of(net), 1, network.WIDTH])
    place, before = g.recall(network.members_of(net), network.REACH_STEPS, network.WIDTH)
    hidden = g.Concat(before, pooled, axis=1)
    g.keep(place, g.cut(hidden, 1, 1))
    for taps, bias, lag in zip(net["taps"], net["taps_bias"], network.DILATIONS, strict=True):
        active = g.Relu(hidden)
        spans = ((0, -2 * lag), (lag, -lag), (2 * lag, _END))
        changes = [g.MatMul(g.cut(active, 1, *span), tap) for span, tap in zip(spans, taps, strict=True)]
        hidden = g.Add(g.Sum(g.cut(hidden, 1, 2 * lag), *changes), bias)
    logits = g.Add(g.MatMul(g.Relu(hidden), net["out"]), net["out_bias"])
    return g.Reshape(g.ReduceMean(logits), [1])


def _trigger(g: _Graph, settings: CueSettings, score: str, movement_g: str, is_present: str) -> None:
    def countdown(is_restarted: str, steps: int) -> Any:
        """True for that many steps from each restart, that step included."""
        place, before = g.recall(1)
        return g.Greater(g.keep(place, g.Where(is_restarted, float(steps), g.Relu(g.Sub(before, 1.0)))), 0.0)

    has_moved = countdown(
        g.And(is_present, g.GreaterOrEqual(movement_g, float(settings.still_g))), settings.still_steps
    )
    vote = g.number(g.And(has_moved, g.GreaterOrEqual(score, float(settings.threshold))))
    place, before = g.recall(settings.n)
    held = g.Mul(g.cut(before, 0, -1), g.number(countdown(is_present, HELD_STEPS + 1)))
    votes = g.keep(place, g.cut(g.Concat(before, g.Where(is_present, vote, held), axis=0), 0, 1))
    is_wanted = g.GreaterOrEqual(g.ReduceSum(votes), float(settings.m))
    place, was_on = g.recall(1)
    is_owed = countdown(g.And(is_wanted, g.Less(was_on, 0.5)), settings.min_cue_steps)
    g.keep(place, g.number(g.Or(is_wanted, is_owed, named="cue")))


def exported(
    net: network.Weights, layout: Layout, rate_hz: float, settings: CueSettings, about: Mapping[str, Any]
) -> bytes:
    """The columns of its input are `layout.rows`. `about` is stored in the file, as JSON."""
    g = _Graph()
    features, weights, movement_g, index = _features(g, layout, rate_hz)
    total = g.sum(weights, 0)
    shares, is_present = g.Div(weights, g.Add(total, 1e-12)), g.Greater(total, 0.0)
    learnt, movement_g = _network(g, net, features, shares), g.sum(g.Mul(movement_g, shares), 0)
    index = g.Add(index, float(layout.index.offset))
    pull = g.Mul(g.Mul(shares, np.array(layout.index_shares)[:, None]), g.Sub(index, learnt))
    score = g.Sigmoid(g.Add(learnt, g.sum(pull, 0)))
    g.Where(is_present, score, np.nan, named="probability")
    g.Where(is_present, movement_g, np.nan, named="movement_g")
    _trigger(g, settings, score, movement_g, is_present)
    return g.serialised(len(layout.rows), about)
