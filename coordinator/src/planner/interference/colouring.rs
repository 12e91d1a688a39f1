//! Looking for channels on which no two linked radios overlap, by tabu search.

use alloc::vec::Vec;

use super::graph::Graph;
use crate::planner::pace::Meter;
use crate::rng::Rng;

/// A radio may not return to a channel for up to this many moves, and more while many clash.
const TENURE: u32 = 10;
/// After this share of its work, a search that is not close gives up.
const TRIAL_DIVISOR: u64 = 40;
/// It is close with no more clashes than one for so many radios.
const CLOSE_RADIOS: usize = 3;
/// A search that has not improved for this many moves is jolted out of its valley.
const PATIENCE: u32 = 5000;

/// One channel of one radio.
#[derive(Clone, Copy)]
struct Colour {
    footprint: u64,
    /// How many neighbours it would overlap.
    clashes: i32,
    /// The move from which it may be taken again.
    tabu_until: u32,
}

struct Vertex {
    colours: Vec<Colour>,
    at: usize,
    /// Places in the group.
    neighbours: Vec<u16>,
}

struct Colouring {
    vertices: Vec<Vertex>,
    clashes: i32,
    moves: u32,
    work: usize,
}

/// Puts `group` on channels without a clash among its radios, if it finds any within `work`.
pub async fn colour(graph: &mut Graph, group: &[u16], work: u64, rng: &mut Rng, meter: &mut Meter) {
    let mut colouring = Colouring::new(graph, group, meter).await;
    let (mut done, mut fewest, mut improved_at) = (0, colouring.clashes, 0);
    while colouring.clashes > 0 {
        let is_close = fewest as usize <= group.len() / CLOSE_RADIOS;
        if done > if is_close { work } else { work / TRIAL_DIVISOR } {
            return;
        }
        colouring.step(fewest, rng);
        if colouring.clashes < fewest {
            (fewest, improved_at) = (colouring.clashes, colouring.moves);
        } else if colouring.moves - improved_at > PATIENCE {
            improved_at = colouring.moves;
            for _ in 0..group.len() / 4 {
                let vertex = rng.below(group.len() as u32) as usize;
                let colour = rng.below(colouring.vertices[vertex].colours.len() as u32);
                colouring.paint(vertex, colour as usize);
                meter.spend(core::mem::take(&mut colouring.work)).await;
            }
        }
        done += colouring.work as u64;
        meter.spend(core::mem::take(&mut colouring.work)).await;
    }
    for (&index, vertex) in group.iter().zip(&colouring.vertices) {
        let first_allowed = graph.nodes[usize::from(index)].first_allowed;
        meter.spend(graph.choose(index.into(), first_allowed + vertex.at)).await;
    }
}

impl Colouring {
    async fn new(graph: &Graph, group: &[u16], meter: &mut Meter) -> Self {
        let mut places = alloc::vec![0; graph.nodes.len()];
        for (place, &index) in group.iter().enumerate() {
            places[usize::from(index)] = place as u16;
        }
        let (mut vertices, mut twice) = (Vec::new(), 0);
        for &index in group {
            let node = &graph.nodes[usize::from(index)];
            let mut colours = Vec::new();
            for choice in &node.choices[node.first_allowed..] {
                let footprint = choice.footprint();
                let others = node.edges.iter().map(|edge| &graph.nodes[usize::from(edge.to)]);
                let clashes =
                    others.filter(|n| n.choices[n.at].footprint() & footprint != 0).count();
                colours.push(Colour { footprint, clashes: clashes as i32, tabu_until: 0 });
            }
            let neighbours = node.edges.iter().map(|edge| places[usize::from(edge.to)]).collect();
            let at = node.at - node.first_allowed;
            twice += colours[at].clashes;
            meter.spend(colours.len() * node.edges.len() * 100).await;
            vertices.push(Vertex { colours, at, neighbours });
        }
        Self { vertices, clashes: twice / 2, moves: 0, work: 0 }
    }

    /// Makes the best move of a clashing radio that is not tabu, or that beats `fewest`.
    fn step(&mut self, fewest: i32, rng: &mut Rng) {
        let (mut best, mut least, mut equals, mut clashing) = (None, i32::MAX, 0, 0);
        for (place, vertex) in self.vertices.iter().enumerate() {
            let now = vertex.colours[vertex.at].clashes;
            if now == 0 {
                continue;
            }
            clashing += 1;
            self.work += 15 * vertex.colours.len();
            for (at, colour) in vertex.colours.iter().enumerate() {
                let total = self.clashes + colour.clashes - now;
                let open = colour.tabu_until <= self.moves || total < fewest;
                if total <= least && at != vertex.at && open {
                    equals = if total < least { 1 } else { equals + 1 };
                    least = total;
                    if rng.below(equals) == 0 {
                        best = Some((place, at));
                    }
                }
            }
        }
        self.moves += 1;
        self.work += 300 + 12 * self.vertices.len();
        if let Some((place, at)) = best {
            let vertex = &mut self.vertices[place];
            vertex.colours[vertex.at].tabu_until =
                self.moves + rng.below(TENURE) + clashing * 3 / 5;
            self.paint(place, at);
        }
    }

    fn paint(&mut self, place: usize, at: usize) {
        let vertex = &mut self.vertices[place];
        let (old, new) = (vertex.colours[vertex.at], vertex.colours[at]);
        let neighbours = core::mem::take(&mut vertex.neighbours);
        vertex.at = at;
        self.clashes += new.clashes - old.clashes;
        for &neighbour in &neighbours {
            let colours = &mut self.vertices[usize::from(neighbour)].colours;
            self.work += 15 + 18 * colours.len();
            for colour in colours {
                colour.clashes += i32::from(colour.footprint & new.footprint != 0)
                    - i32::from(colour.footprint & old.footprint != 0);
            }
        }
        self.vertices[place].neighbours = neighbours;
    }
}
