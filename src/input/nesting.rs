//! The check that blocks and gates form no cycle and are not nested too deep.

use itertools::Itertools;

use crate::basics::error::Problem;
use crate::basics::limits;
use crate::model::system::Node;

/// The first fault, with the node at which to report it.
pub fn check(nodes: &[Node]) -> Result<(), (usize, Problem)> {
    const ON_PATH: Option<usize> = Some(usize::MAX);
    let mut heights: Vec<Option<usize>> = vec![None; nodes.len()];
    for start in 0..nodes.len() {
        let mut path = vec![(start, nodes[start].gate.inputs(), 0)];
        while let Some((node, inputs, next)) = path.last_mut() {
            let node = *node;
            heights[node] = ON_PATH;
            let Some(&input) = inputs.get(*next) else {
                let height = inputs.iter().filter_map(|input| heights[*input]).max().map_or(0, |below| below + 1);
                if height > limits::BLOCK_DEPTH {
                    let message =
                        format!("`{}` is nested deeper than the limit of {}", nodes[node].name, limits::BLOCK_DEPTH);
                    return Err((node, Problem::new(message, "list more members in each block or gate")));
                }
                heights[node] = Some(height);
                path.pop();
                continue;
            };
            *next += 1;
            match heights[input] {
                None => path.push((input, nodes[input].gate.inputs(), 0)),
                ON_PATH => {
                    let members = path.iter().map(|(node, ..)| *node).skip_while(|member| *member != input);
                    let cycle =
                        members.map(|member| &nodes[member].name).dedup().chain([&nodes[input].name]).join(" → ");
                    return Err((
                        node,
                        Problem::new(format!("there is a cycle: {cycle}"), "a block or gate cannot depend on itself"),
                    ));
                }
                Some(_) => {}
            }
        }
    }
    Ok(())
}
