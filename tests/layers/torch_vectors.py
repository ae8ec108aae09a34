"""Writes vectors.json: each type of block and loss, as PyTorch computes it in doubles.

    python3 tests/layers/torch_vectors.py

A case is a config, and the same thing in PyTorch. test_blocks.c builds the config and compares its
output and every gradient. Weights and inputs are not stored: both sides make them from their names.
"""

import json
import math
import zlib
from pathlib import Path

import torch
import torch.nn.functional as F

POINTS, PAIRS = 8, 4
weights = {}


def numbers(name, *shape):
    """From -1 to 1."""
    state, values = zlib.crc32(name.encode()), []
    for _ in range(math.prod(shape)):
        state = (state * 1664525 + 1013904223) % 2**32
        values.append((state >> 8) / 2**23 - 1)
    return torch.tensor(values, dtype=torch.float64).view(shape)


def weight(name, *shape):
    return weights.setdefault(name, numbers(name, *shape).requires_grad_())


def dense(x, name, width):
    return x @ weight(f"{name}.weight", x.shape[-1], width) + weight(f"{name}.bias", width)


def affine(name, width):
    return weight(f"{name}.gain", width), weight(f"{name}.bias", width)


def squash(x):
    length = x.norm(dim=-1, keepdim=True)
    return x * length / (1 + length**2)


def take(x, graph):
    return x[torch.arange(len(x))[:, None, None], graph]


def nearest(space, centres, count):
    return torch.cdist(space[:, :centres], space).topk(count, largest=False).indices


def in_ball(space, centres, count, radius):
    def near(points, c):
        others = [n for n in range(len(points)) if n != c and points[n].dist(points[c]) <= radius]
        return ([c] + others + [c] * count)[:count]

    return torch.tensor([[near(points, c) for c in range(centres)] for points in space])


def in_frame(v, at):
    """As (outward, sideways, up) at a place."""
    turned = torch.complex(v[..., 0], v[..., 1]) * torch.complex(at[..., 0], -at[..., 1]).sgn()
    return torch.stack([turned.real, turned.imag, v[..., 2]], -1)


def unsigned(n):
    return torch.stack([n[..., 2].abs(), n[..., 0].abs(), 2 * n[..., 0] * n[..., 1]], -1)


def cylindrical(at):
    return 2 * torch.stack([at[..., :2].norm(dim=-1), at[..., 2], at.norm(dim=-1)], -1)


class Patches:
    def __init__(self, count):
        raw = numbers("patches", count, POINTS, 8)
        self.at, self.normal = raw[..., :3] / 2, F.normalize(raw[..., 3:6], dim=-1)
        self.shape = raw[..., 6:].abs()

    def offsets(self, graph):
        centres = self.at[:, : graph.shape[1], None]
        return in_frame(take(self.at, graph) - centres, centres)


def channels(x, p):
    inward = -p.normal * (p.normal * p.at).sum(-1, keepdim=True).sign()
    normals = [unsigned(p.normal), unsigned(in_frame(p.normal, p.at)), inward]
    return torch.cat([cylindrical(p.at), *normals, p.shape, p.at[..., :1] ** 0], -1)[:, :2]


def edges(x, p):
    graph, centres = nearest(p.at, 2, 3), p.at[:, :2, None]
    where = (cylindrical(centres)[..., :2] / 2).expand(-1, -1, 3, -1)
    normals = unsigned(in_frame(take(p.normal, graph), centres))
    return torch.cat([3 * p.offsets(graph), where, normals, take(p.shape, graph)], -1)


def summary(x, p):
    spreads = torch.linalg.eigvalsh(p.at.mT @ p.at / POINTS).sqrt() - torch.tensor([0.3, 0.9, 1.4])
    return torch.cat([4 * spreads, torch.full((len(x), 1), 2 * math.log(100 / 200))], 1)


def distance_grid(x, p):
    cells = torch.cartesian_prod(*[torch.arange(-1.0, 2).double()] * 3).flip(1)
    return F.relu(1 - torch.cdist(cells[None], p.at * 3).amin(-1) / 1.5)


def cells(x, p):
    def shares(at, count):
        return F.relu(1 - ((at * count - 0.5).clamp(0, count - 1) - torch.arange(count)).abs())

    px, py, pz = p.at.split(1, -1)
    apart = (py.atan2(px) * 3 / math.tau - 0.5 - torch.arange(3) + 1.5) % 3 - 1.5
    values = torch.cat([px**0, p.shape], -1) * (px.hypot(py) <= 0.5)
    rings, slabs = shares(px.hypot(py) / 0.5, 2), shares((pz + 1) / 2, 2)
    sums = torch.einsum("bns,bnr,bnh,bnc->bsrhc", F.relu(1 - apart.abs()), rings, slabs, values)
    return sums / (sums[..., :1] + 0.5)


def ring_cells(x, p):
    def shares(at, count):
        return F.relu(1 - (at.clamp(0, count - 1) - torch.arange(count)).abs())

    px, py, pz = (p.at / 0.7).split(1, -1)
    rho, (thickness, breadth) = px.hypot(py), p.shape.split(1, -1)
    out, along, up = in_frame(p.normal, p.at).split(1, -1)
    facing = [up**2, out**2 - along**2, 2 * out * along, 2 * out * up, 2 * along * up]
    facing = [value * (1 - thickness) for value in facing]
    values = torch.cat([px**0, *facing[:3], 2 * thickness, *facing[3:], 2 * (1 - breadth)], -1)
    values = values * (4 * (1 - rho.maximum(pz.abs()))).clamp(0, 1) / (rho + 0.15)
    apart = (py.atan2(px) * 3 / math.tau - torch.arange(3) + 1.5) % 3 - 1.5
    rings = shares(rho.sqrt() * 3.6 - 1.1, 3)
    slabs = shares(pz / (pz.abs() + 0.02).sqrt() + 0.5, 2)
    sums = torch.einsum("bns,bnr,bnh,bnc->bsrhc", F.relu(1 - apart.abs()), rings, slabs, values)
    return sums / (sums[..., :1] + 0.7)


def group(x, p, graph):
    return torch.cat([3 * p.offsets(graph), take(x, graph)], -1)


def edge_conv(x, p):
    """As its paper has it, edge by edge."""
    own, others = x[:, :4, None], take(x, nearest(x, 4, 3))
    a = weight("b.neighbour", 4, 3)
    mapped = (others - own) @ a + own @ (weight("b.weight", 4, 3) + a) + weight("b.bias", 3)
    return F.leaky_relu(mapped, 0.2).amax(2)


def kpconv(x, p):
    graph, angle = nearest(p.at, 4, 3), math.pi * (3 - math.sqrt(5))
    ring = [(0.75**0.5 * math.cos(i * angle), 0.75**0.5 * math.sin(i * angle)) for i in (1, 2)]
    kernel = 0.4 * torch.tensor([[0, 0, 0], [*ring[0], 0.5], [*ring[1], -0.5]], dtype=x.dtype)
    influence = F.relu(1 - (p.offsets(graph)[..., None, :] - kernel).norm(dim=-1) / 0.48)
    matrices = weight("b.weight", 12, 3).view(3, 4, 3)
    y = torch.einsum("bckp,bcki,pio->bco", influence, take(x, graph), matrices)
    return F.leaky_relu(y + weight("b.bias", 3), 0.2)


def graph_attention(x, p):
    """Equations 1 to 3 of the GACM paper, edge by edge."""
    graph, where = nearest(p.at, 4, 3), cylindrical(p.at)
    values = dense(dense(torch.cat([x, where], -1), "b.mlp.0", 3).relu(), "b.mlp.1", 4)
    nodes = torch.cat([values, where], -1)
    shares = ((take(nodes, graph) - nodes[:, :4, None]) @ weight("b.alpha", 7, 4)).softmax(2)
    y = (shares * take(values, graph)).sum(2) + weight("b.offset", 4)
    return F.layer_norm(y, [4], *affine("b.norm", 4))


def attention(x, p):
    q, k, v = (
        dense(x, f"b.{name}", 4).unflatten(-1, (2, 2)).transpose(1, 2)
        for name in ("query", "key", "value")
    )
    return dense(F.scaled_dot_product_attention(q, k, v).transpose(1, 2).flatten(2), "b.out", 4)


def conv3d(x, p):
    kernel = weight("b.weight", 32, 3).view(2, 2, 2, 4, 3).permute(4, 3, 0, 1, 2)
    return F.conv3d(x.mT.unflatten(2, (2, 2, 2)), kernel, weight("b.bias", 3)).tanh()


def circle_conv(x, p):
    kernel = weight("b.weight", 12, 3).view(3, 4, 3).permute(2, 1, 0)
    return F.conv1d(
        F.pad(x.mT, (3, 3), "circular"), kernel, weight("b.bias", 3), dilation=3
    ).mT.relu()


def capsules(x, p):
    primary = squash(x.mean(1).view(-1, 2, 2))
    votes = torch.einsum("bip,ipdj->bijd", primary, weight("b.votes", 2, 2, 3, 2))
    logits = torch.zeros(votes.shape[:3], dtype=x.dtype)
    for _ in range(3):
        out = squash((logits.softmax(2)[..., None] * votes).sum(1))
        logits = logits + (votes * out[:, None]).sum(-1)
    return out


def turn(x, p):
    heading = F.normalize(x.mean(1)[:, None, :2], dim=-1)
    return in_frame(x[..., :3], heading.expand(-1, POINTS, -1))


def batch_norm(x, p):
    return F.batch_norm(x.mT, None, None, *affine("b", 4), training=True).mT


# Every case begins with these two blocks. A case's first block reads `x`.
START = "p: {type: points, channels: xyz}\nx: {type: linear, width: 4}\n"
EXP, MEAN = "e: {type: exp}\n", "m: {type: mean}\n"
BLOCKS = {
    "b: {type: points, stride: 4, channels: "
    "[cylindrical, normal, cylindrical_normal, inward_normal, shape, one]}": channels,
    "b: {type: edges, stride: 4, neighbours: 3}": edges,
    "b: {type: summary}": summary,
    "b: {type: distance_grid, side: 3, extent: 0.5}": distance_grid,
    "b: {type: cells, sectors: 3, rings: 2, slabs: 2, radius: 0.5, channels: shape}": cells,
    "b: {type: linear, width: 3, activation: gelu}": lambda x, p: F.gelu(dense(x, "b", 3)),
    "b: {type: mlp, widths: [5, 3]}\nc: {type: max}": lambda x, p: (
        dense(dense(x, "b.0", 5).relu(), "b.1", 3).relu().amax(1)
    ),
    "b: {type: norm}": lambda x, p: F.layer_norm(x, [4], *affine("b", 4)),
    "b: {type: norm, kind: batch}": batch_norm,
    "b: {type: norm, kind: group, groups: 2}": lambda x, p: (
        F.group_norm(x.mT, 2, *affine("b", 4)).mT
    ),
    "b: {type: dropout, rate: 0}": lambda x, p: F.dropout(x, 0),
    "b: {type: group, stride: 4, neighbours: 3}": lambda x, p: group(x, p, nearest(p.at, 2, 3)),
    "b: {type: group, stride: 4, neighbours: 4, radius: 0.55}": lambda x, p: group(
        x, p, in_ball(p.at, 2, 4, 0.55)
    ),
    "b: {type: edge_conv, stride: 2, neighbours: 3, width: 3}": edge_conv,
    "b: {type: kpconv, stride: 2, neighbours: 3, points: 3, reach: 0.4, width: 3}": kpconv,
    "b: {type: graph_attention, stride: 2, neighbours: 3, hidden: 3, width: 4}": graph_attention,
    "b: {type: attention, heads: 2}": attention,
    "b: {type: conv3d, kernel: 2, width: 3, activation: tanh}": conv3d,
    "b: {type: circle_conv, width: 3, dilation: 3}": circle_conv,
    "b: {type: ring_cells, sectors: 3, rings: 3, slabs: 2, channels: 8, radius: 0.7, height: 0.7}": (  # noqa: E501
        ring_cells
    ),
    "b: {type: ring_cells, sectors: 3, rings: 3, slabs: 2, radius: 0.7, height: 0.7}": (  # noqa: E501
        lambda x, p: ring_cells(x, p)[..., :5]
    ),
    "b: {type: ring}": lambda x, p: F.normalize(x.flatten(1)),
    MEAN + "c: {type: columns}\nb: {type: score}": lambda x, p: x.mean(1)[:, 0].sigmoid(),
    MEAN + "b: {type: capsules, primary_width: 2, capsules: 2, width: 3}": capsules,
    "b: {type: max, axis: -1}": lambda x, p: x.amax(-1),
    "b: {type: mean}": lambda x, p: x.mean(1),
    "b: {type: sum}": lambda x, p: x.sum(1),
    "b: {type: logsumexp}": lambda x, p: x.logsumexp(1),
    "b: {type: softmax}": lambda x, p: x.softmax(-1),
    "b: {type: top_k, count: 3}": lambda x, p: x.topk(3, 1).values,
    "b: {type: soft_pool, in: [x, p]}": lambda x, p: x.softmax(1).mT @ p.at,
    "b: {type: relu}": lambda x, p: x.relu(),
    "b: {type: leaky_relu, slope: 0.3}": lambda x, p: F.leaky_relu(x, 0.3),
    "b: {type: gelu}": lambda x, p: F.gelu(x),
    "b: {type: tanh}": lambda x, p: x.tanh(),
    "b: {type: sigmoid}": lambda x, p: x.sigmoid(),
    "b: {type: softplus}": lambda x, p: F.softplus(x),
    "b: {type: abs}": lambda x, p: x.abs(),
    EXP + "b: {type: sqrt}": lambda x, p: x.exp().sqrt(),
    "s: {type: scale, factor: 0.5, offset: 3}\nb: {type: log}": lambda x, p: (x / 2 + 3).log(),
    "b: {type: unit_length}": lambda x, p: F.normalize(x, dim=-1),
    "b: {type: squash}": lambda x, p: squash(x),
    "s: {type: stop_gradient}\nb: {type: multiply, in: [x, s]}": lambda x, p: x * x.detach(),
    MEAN + "b: {type: add, in: [x, m, x]}": lambda x, p: 2 * x + x.mean(1, keepdim=True),
    MEAN + "b: {type: subtract, in: [m, x]}": lambda x, p: x.mean(1, keepdim=True) - x,
    EXP + "b: {type: divide, in: [x, e]}": lambda x, p: x / x.exp(),
    "t: {type: permute}\nb: {type: matmul, in: [t, x]}": lambda x, p: x.mT @ x,
    MEAN + "c: {type: columns, count: 2}\nh: {type: unit_length}\n"
    "v: {type: columns, in: x, count: 3}\nb: {type: turn, in: [v, h]}": turn,
    MEAN + "b: {type: concat, in: [p, m]}": lambda x, p: torch.cat(
        [p.at, x.mean(1, keepdim=True).expand_as(x)], -1
    ),
    "f: {type: flatten}\nr: {type: reshape, shape: [2, 4, 4]}\n"
    "b: {type: permute, axes: [2, 0, 1]}": lambda x, p: x.view(-1, 2, 4, 4).permute(0, 3, 1, 2),
    "b: {type: none, width: 9}": lambda x, p: x,
    MEAN + "s: {type: paired}\nt: {type: paired, in: m, side: target}\n"
    "b: {type: subtract, in: [t, s]}": lambda x, p: x.mean(1)[1:] - x.mean(1)[:1],
}

# The batch of the losses: pairs 0 and 1 are of one place, and pair 3 is from other scans.
OWN = torch.eye(PAIRS, dtype=torch.bool)
NEGATIVE = ~OWN
NEGATIVE[0, 1] = NEGATIVE[1, 0] = False
SAME_SCANS = (torch.arange(PAIRS) == 3)[:, None] == (torch.arange(PAIRS) == 3)
DRAWN = [2, 3, 0, 1]
YAWS, SHIFTS = 3 * numbers("yaws", PAIRS), numbers("shifts", PAIRS, 1, 3)


def distances(d):
    return torch.cdist(*d.chunk(2))


def infonce(d, negative):
    logits = (d[:PAIRS] @ d[PAIRS:].T / 0.3).masked_fill(~(negative | OWN), -math.inf)
    return sum(F.cross_entropy(way, torch.arange(PAIRS)) for way in (logits, logits.T)) / 2


def triplet(d, chosen):
    return F.triplet_margin_loss(*d.chunk(2), d[PAIRS:][chosen], margin=0.5, eps=0)


def semi_hard(d):
    gaps = distances(d)
    beyond = NEGATIVE & (gaps > gaps.diag()[:, None])
    nearest_beyond = gaps.masked_fill(~beyond, 9).argmin(1)
    return triplet(d, torch.where(beyond.any(1), nearest_beyond, (gaps * NEGATIVE).argmax(1)))


def hardest_contrastive(d):
    gaps = distances(d)
    hardest = torch.cat([gaps.masked_fill(~NEGATIVE, 9).amin(axis) for axis in (0, 1)])
    return F.relu(gaps.diag() - 0.1).square().mean() + F.relu(1.4 - hardest).square().mean()


def circle(d):
    gaps = distances(d)
    positive = 24 * (gaps.diag() - 0.1) * F.relu(gaps.diag() - 0.1).detach()
    negative = (24 * (1.4 - gaps) * F.relu(1.4 - gaps).detach()).masked_fill(~NEGATIVE, -math.inf)
    return sum(F.softplus(positive + negative.logsumexp(axis)).mean() for axis in (0, 1)) / 48


def moved(x, shifts):
    anchors, positives = x[..., :3].chunk(2)
    headings = torch.stack([YAWS.cos(), -YAWS.sin()], -1)[:, None]
    return (in_frame(anchors, headings) + shifts - positives).norm(dim=-1).mean()


def heading(x):
    anchors, positives = x.chunk(2)
    logits = [(anchors * positives.roll(-k, 1)).sum(-1).mean(1) / 0.1 for k in range(POINTS)]
    return F.cross_entropy(torch.stack(logits, 1), (YAWS * 8 / math.tau).round().long() % 8)


def ring_infonce(x):
    anchors, positives = x.chunk(2)
    turned = torch.stack([positives.roll(-k, 1).flatten(1) for k in range(POINTS)], 1)
    logits = torch.einsum("aw,pkw->apk", anchors.flatten(1), turned) / 3
    turns, own = YAWS * POINTS / math.tau, torch.arange(PAIRS)
    ignored = ~(NEGATIVE | OWN)[..., None].repeat(1, 1, POINTS)
    ignored[own, own, (turns.floor() + turns.ceil() - turns.round()).long() % POINTS] = True
    logits, labels = logits.masked_fill(ignored, -math.inf), own * POINTS + turns.round().long() % 8
    ways = (logits, logits.transpose(0, 1))
    return sum(F.cross_entropy(way.flatten(1), labels) for way in ways) / 2


def matchability(d, x):
    logits = (d[:PAIRS] @ d[PAIRS:].T / 0.3).masked_fill(~(NEGATIVE | OWN), -math.inf).detach()
    target = torch.cat([logits.softmax(1).diag(), logits.softmax(0).diag()])
    return F.mse_loss(x[:, 0, 0].sigmoid(), target)


# Their network gives `d`, of unit length; `x`, and its first three columns `v`; and a score `s`.
LOSS_START = (
    "v: {type: columns, count: 3}\nf: {type: flatten, in: x}\nc: {type: columns}\n"
    "s: {type: score}\nh: {type: linear, in: f, width: 3}\n"
    "n: {type: norm, kind: batch}\nd: {type: unit_length}"
)
LOSSES = {
    "l: {type: infonce, temperature: 0.3}": lambda d, x: infonce(d, NEGATIVE),
    "l: {type: infonce, temperature: 0.3, among: same_scans}": lambda d, x: infonce(
        d, NEGATIVE & SAME_SCANS
    ),
    "l: {type: triplet, margin: 0.5}": lambda d, x: triplet(d, DRAWN),
    "l: {type: triplet, margin: 0.5, negatives: hardest}": lambda d, x: triplet(
        d, distances(d).masked_fill(~NEGATIVE, 9).argmin(1)
    ),
    "l: {type: triplet, margin: 0.5, negatives: semi_hard}": lambda d, x: semi_hard(d),
    "l: {type: triplet, margin: 0.5, negatives: all}": lambda d, x: F.relu(
        distances(d).diag()[:, None] - distances(d) + 0.5
    )[NEGATIVE].mean(),
    "l: {type: hardest_contrastive}": lambda d, x: hardest_contrastive(d),
    "l: {type: circle}": lambda d, x: circle(d),
    "l: {type: cross_entropy}": lambda d, x: F.cross_entropy(
        (-distances(d) / 0.1).masked_fill(~(NEGATIVE | OWN), -math.inf), torch.arange(PAIRS)
    ),
    "l: {type: rotation, in: v}": lambda d, x: moved(x, 0),
    "l: {type: transformation, in: v, weight: 2}\nk: {type: circle, weight: 0.5}": lambda d, x: (
        2 * moved(x, SHIFTS) + circle(d) / 2
    ),
    "l: {type: heading, in: x}": lambda d, x: heading(x),
    "l: {type: ring_infonce, in: x, temperature: 3}": lambda d, x: ring_infonce(x),
    "l: {type: matchability, in: [s, d], temperature: 0.3}": matchability,
}


def rounded(tensor):
    return [float(f"{value:.6g}") for value in tensor.flatten().tolist()]


def section(name, lines):
    return f"{name}:\n" + "".join(f"  {line}\n" for line in lines.splitlines())


def record(config, output):
    if output.requires_grad:
        (output.flatten() * numbers("probe", output.numel())).sum().backward()
    gradients = {name: rounded(w.grad) for name, w in weights.items() if w.grad is not None}
    weights.clear()
    return json.dumps({"config": config, "output": rounded(output), "gradients": gradients})


def cases():
    for blocks, compute in BLOCKS.items():
        patches = Patches(2)
        yield record(section("blocks", START + blocks), compute(dense(patches.at, "x", 4), patches))
    for losses, compute in LOSSES.items():
        x = dense(Patches(2 * PAIRS).at, "x", 4)
        d = F.batch_norm(dense(x.flatten(1), "h", 3), None, None, *affine("n", 3), training=True)
        config = section("blocks", START + LOSS_START) + section("losses", losses)
        yield record(config + "outputs: [d, x, v, s]\n", compute(F.normalize(d), x))


if __name__ == "__main__":
    Path(__file__).with_name("vectors.json").write_text("[\n" + ",\n".join(cases()) + "\n]\n")
